import { MAX_ROUTING_HEADER_BYTES } from '../../wire/dsr.js'
import type { RoutingProtocol } from '../routing.js'
import { ROUTE_CACHE_TIMEOUT_MS } from './constants.js'
import { Dsr } from './dsr.js'

export const dsr: RoutingProtocol<'cacheReplies'> = {
  name: 'dsr',
  options: {
    cacheReplies: { default: 1, min: 0, max: 1, isWhole: true, describe: 'Relays answer requests from their caches' },
  },
  // Another node may still have a route through a link when this one's own has timed out.
  traits: () => ({
    headerBytes: MAX_ROUTING_HEADER_BYTES,
    needsLinkSensing: true,
    silentLinkMs: 3 * ROUTE_CACHE_TIMEOUT_MS,
  }),
  create: (context, host, { cacheReplies }) => new Dsr(context, host, cacheReplies === 1),
}

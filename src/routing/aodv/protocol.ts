import type { RoutingProtocol } from '../routing.js'
import { Aodv } from './aodv.js'

export const aodv: RoutingProtocol = {
  name: 'aodv',
  options: {},
  // Ten seconds outlast any unused route through the link.
  traits: () => ({ headerBytes: 0, needsLinkSensing: true, silentLinkMs: 10_000 }),
  create: (context, host) => new Aodv(context, host),
}

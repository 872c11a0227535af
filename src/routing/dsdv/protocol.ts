import type { RoutingProtocol } from '../routing.js'
import { Dsdv, SILENT_PERIODS } from './dsdv.js'

export const dsdv: RoutingProtocol<'periodMs'> = {
  name: 'dsdv',
  options: {
    periodMs: { default: 15_000, min: 1000, max: 600_000, isWhole: false, describe: 'The time between full dumps' },
  },
  traits: ({ periodMs }) => ({ headerBytes: 0, needsLinkSensing: false, silentLinkMs: SILENT_PERIODS * periodMs }),
  create: (context, host, { periodMs }) => new Dsdv(context, host, periodMs),
}

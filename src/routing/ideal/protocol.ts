import { HopwiseError } from '../../base/errors.js'
import type { RoutingProtocol } from '../routing.js'
import { Ideal } from './ideal.js'

export const ideal: RoutingProtocol<'delayMs' | 'keepMs'> = {
  name: 'ideal',
  options: {
    delayMs: { default: 0, min: 0, max: 600_000, isWhole: false, describe: 'How long a change takes to be known' },
    keepMs: { default: 30_000, min: 1, max: 600_000, isWhole: false, describe: 'How long a packet waits for a route' },
  },
  needsOracle: true,
  traits: () => ({ headerBytes: 0, needsLinkSensing: false, silentLinkMs: Infinity }),
  create: (context, host, { keepMs }) => {
    if (host.oracle) return new Ideal(context, host, host.oracle, keepMs)
    throw new HopwiseError('EINVAL', 'only the simulator knows what "ideal" routing needs: use aodv, dsr or dsdv')
  },
}

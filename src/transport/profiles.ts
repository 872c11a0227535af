import { excerpt, HopwiseError } from '../base/errors.js'
import { END_TO_END } from './catalogue/end-to-end.js'
import { FREEZING, probeMs } from './catalogue/freezing.js'
import { ROUTE_CONTROL } from './catalogue/route-control.js'
import { BASELINES, TCP_OPTIONS } from './catalogue/tcp.js'
import { BacklogControl } from './congestion/backlog.js'
import { RouteControlPacketLoss } from './loss/route-control.js'
import { FreezeAndProbe } from './mobility/freeze-and-probe.js'
import { defineTransport, type Profile, profileOf, type Transport } from './profile.js'
import { RouteControlTiming } from './timing/route-control.js'

export const DEFAULT_TRANSPORT = 'hopwise'

export const TRANSPORTS: Transport[] = [
  defineTransport({
    name: DEFAULT_TRANSPORT,
    summary: "The default: steered by the relays' queues, with few ACKs, and frozen with no route",
    source: 'Hopwise',
    options: { minRtoMs: { ...TCP_OPTIONS.minRtoMs, default: 100 }, probeMs: probeMs(250) },
    parts: (options) => ({
      loss: (host) => new RouteControlPacketLoss(host),
      congestion: (host) => new BacklogControl(host),
      reportsBacklog: true,
      repeatsAcks: true,
      timing: () => new RouteControlTiming({ ...options, maxBackOffMs: 1000 }),
      mobility: (host) => new FreezeAndProbe(host, options.probeMs),
    }),
  }),
  ...ROUTE_CONTROL,
  ...FREEZING,
  ...END_TO_END,
  ...BASELINES,
]

export function findTransport(name: string): Transport | undefined {
  return TRANSPORTS.find((transport) => transport.name === name.trim().toLowerCase())
}

/** The profile for what the user wrote: a name, and any options, as in `tpa:window=4:block=16`. */
export function profileNamed(text: string): Profile {
  const [name = '', ...settings] = text.split(':')
  const transport = findTransport(name)
  if (transport) return profileOf(transport, settings)
  throw new HopwiseError('EINVAL', `there is no transport "${excerpt(name)}": "hopwise transports" lists them`)
}

import { excerpt, HopwiseError } from '../errors.js'
import type { CongestionControl } from './congestion/congestion-control.js'
import { Reno } from './congestion/reno.js'
import type { LossControl, LossHost } from './loss/loss-control.js'
import { NewRenoLoss } from './loss/new-reno.js'
import { RouteControlPacketLoss, RouteControlSackLoss } from './loss/route-control.js'
import { SackLoss } from './loss/sack.js'
import { FreezeAndProbe } from './mobility/freeze-and-probe.js'
import { ignoreRoutes, type Mobility, type MobilityHost } from './mobility/mobility.js'
import { RouteControlTiming } from './timing/route-control.js'
import { StandardTiming } from './timing/standard.js'
import type { Timing } from './timing/timing.js'

/** A transport is one part of each kind. */
export interface Profile {
  name: string
  summary: string
  source: string
  loss(host: LossHost): LossControl
  congestion(segmentBytes: number): CongestionControl
  timing(): Timing
  mobility(host: MobilityHost): Mobility
}

export const DEFAULT_TRANSPORT = 'hopwise'

const ROUTE_CONTROL =
  'Cohen and Levin, "A Route-Control Mechanism for Improving the Performance of Transport Protocols in a MANET"'

export const PROFILES: readonly Profile[] = [
  {
    name: 'hopwise',
    summary: 'The default: Route-control, and frozen while the route is down',
    source: 'Hopwise',
    loss: (host) => new RouteControlPacketLoss(host),
    congestion: (segmentBytes) => new Reno(segmentBytes),
    timing: () => new RouteControlTiming({ minMs: 100, maxBackedOffMs: 1000 }),
    mobility: (host) => new FreezeAndProbe(host),
  },
  {
    name: 'rc-sack',
    summary: 'SACK with Route-control: one ACK proves a loss on an unchanged route',
    source: ROUTE_CONTROL,
    loss: (host) => new RouteControlSackLoss(host),
    congestion: (segmentBytes) => new Reno(segmentBytes),
    timing: () => new RouteControlTiming(),
    mobility: ignoreRoutes,
  },
  {
    name: 'sack',
    summary: 'Baseline: TCP with selective acknowledgements',
    source: 'RFC 5681, 6298 and 6675',
    loss: (host) => new SackLoss(host),
    congestion: (segmentBytes) => new Reno(segmentBytes),
    timing: () => new StandardTiming(),
    mobility: ignoreRoutes,
  },
  {
    name: 'newreno',
    summary: 'Baseline: TCP that repairs one loss each round trip',
    source: 'RFC 5681, 6298 and 6582',
    loss: (host) => new NewRenoLoss(host),
    congestion: (segmentBytes) => new Reno(segmentBytes),
    timing: () => new StandardTiming(),
    mobility: ignoreRoutes,
  },
]

export function findProfile(name: string): Profile | undefined {
  return PROFILES.find((profile) => profile.name === name.toLowerCase())
}

/** The profile of a name that the user gave. */
export function profileNamed(name: string): Profile {
  const profile = findProfile(name)
  if (profile) return profile
  const known = PROFILES.map((other) => other.name).join(', ')
  throw new HopwiseError('EINVAL', `there is no transport "${excerpt(name)}": choose one of ${known}`)
}

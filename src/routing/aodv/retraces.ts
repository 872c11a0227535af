import type { Address } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import type { AodvState } from './state.js'

export const RETRACES = {
  /** A route that has just moved is left alone. */
  settleMs: 300,
  /** Packets that left before a move go on coming the old way, with gaps of up to this. */
  straggleMs: 2000,
  memoryMs: 5000,
  maxSources: 4096,
}

interface Arrival {
  via: Address
  /** The way that they came before, and until when. */
  former: { via: Address; untilMs: number } | undefined
}

/**
 * A relay's repair mends one direction of a path. The other would run into the same break, and find out the slow way. So
 * when a source's packets start to come from another neighbour, the route back is moved to where they came.
 */
export class Retraces {
  private readonly arrivals: RecentMap<Address, Arrival>

  constructor(private readonly state: AodvState) {
    this.arrivals = new RecentMap(state.context.clock, RETRACES.memoryMs, RETRACES.maxSources)
  }

  /** The neighbour that the latest packet from `source` came through. */
  nextHop(source: Address): Address | undefined {
    return this.arrivals.get(source)?.via
  }

  packetReceived(source: Address, from: Address): void {
    const { context, table, host, outbox } = this.state
    const arrival = this.arrivals.get(source)
    if (!arrival) return this.arrivals.set(source, { via: from, former: undefined })
    const { via: before, former } = arrival
    if (before === from) return
    const nowMs = context.clock.now()
    arrival.via = from
    arrival.former = { via: before, untilMs: nowMs }
    const route = table.getValid(source)
    const isStraggler = former?.via === from && nowMs - former.untilMs < RETRACES.straggleMs
    if (route?.nextHop !== before || isStraggler || nowMs - route.sequenceAtMs < RETRACES.settleMs) return
    if (host.hasArq(from)) outbox.steer(source, from, 'retrace')
  }
}

import type { Address } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import type { Adverts } from './adverts.js'
import { LOCAL_ADD_TTL } from './constants.js'
import type { AodvState } from './state.js'

export const DETOURS = {
  /** A link is about to break, for all that is known, when it costs this many units. */
  units: 32,
  /** How often the link of a route in use is looked at. */
  checkGapMs: 100,
  /** The wait between two searches doubles while the route stays on such a link. */
  gapMs: { min: 250, max: 16_000 },
  maxExtraHops: 8,
  maxDestinations: 1024,
}

/**
 * Surveys cross the route itself, so they fail where a link has become too poor to carry them, and at a node that knows no
 * costs. A node that sends into such a link looks for a way round by itself, while the link goes on carrying what it can.
 */
export class Detours {
  private readonly searches: RecentMap<Address, { dueMs: number; count: number }>

  constructor(
    private readonly state: AodvState,
    private readonly adverts: Adverts,
  ) {
    this.searches = new RecentMap(state.context.clock, 2 * DETOURS.gapMs.max, DETOURS.maxDestinations)
  }

  packetSent(destination: Address, nextHop: Address): void {
    const { context, host, table, outbox, load } = this.state
    const nowMs = context.clock.now()
    const { dueMs = nowMs, count = 0 } = this.searches.get(destination) ?? {}
    if (nowMs < dueMs) return
    const costMs = host.costMs(nextHop)
    if (costMs < DETOURS.units * host.unitCostMs())
      return this.searches.set(destination, { dueMs: nowMs + DETOURS.checkGapMs, count: 0 })
    const gapMs = Math.min(DETOURS.gapMs.max, DETOURS.gapMs.min * 2 ** count)
    const known = this.adverts.cheapestTo(destination)
    // Fresh adverts show that there is no better way, and a flood would only upset this one.
    if (known?.via === nextHop && known.isFresh)
      return this.searches.set(destination, { dueMs: nowMs + DETOURS.checkGapMs, count })
    this.searches.set(destination, { dueMs: nowMs + gapMs * (load?.patience ?? 1), count: count + 1 })
    if (known && known.via !== nextHop && count % 2 === 0) return void outbox.steer(destination, known.via, 'cheapest')
    const extraHops = count === 0 ? 2 * LOCAL_ADD_TTL : DETOURS.maxExtraHops
    outbox.request(destination, (table.get(destination)?.hops ?? 1) + extraHops, 'newer')
  }
}

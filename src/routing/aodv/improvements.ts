import type { Address } from '../../address.js'
import { RecentMap } from '../../recent-map.js'
import { LOCAL_ADD_TTL } from './constants.js'
import type { AodvState } from './state.js'

/** The wait between two searches doubles while none succeeds. */
const GAP_MS = { min: 250, max: 16_000 }
const MAX_DESTINATIONS = 1024
const MAX_DETOUR_HOPS = 8

/** Searches for a way round a poor or doubtful link while that link goes on carrying the traffic, so that nothing stalls. */
export class Improvements {
  private readonly searches: RecentMap<Address, { nextAtMs: number; gapMs: number }>

  constructor(private readonly state: AodvState) {
    this.searches = new RecentMap(state.context.clock, 2 * GAP_MS.max, MAX_DESTINATIONS)
  }

  seek(destination: Address): void {
    const { context, table, outbox, load } = this.state
    const nowMs = context.clock.now()
    const last = this.searches.get(destination)
    if (last && nowMs < last.nextAtMs) return
    // If the poor link has been spared since, the last search had worked.
    const isRetry = last !== undefined && nowMs - last.nextAtMs < Math.max(last.gapMs, 1000)
    const gapMs = isRetry ? Math.min(GAP_MS.max, 2 * last.gapMs) : GAP_MS.min
    this.searches.set(destination, { nextAtMs: nowMs + gapMs * (load?.patience ?? 1), gapMs })
    outbox.request(
      destination,
      (table.get(destination)?.hops ?? 1) + (isRetry ? MAX_DETOUR_HOPS : 2 * LOCAL_ADD_TTL),
      'better',
    )
  }
}

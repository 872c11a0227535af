import type { Address } from '../../base/address.js'
import type { Scheduled } from '../../base/clock.js'
import type { AodvState } from './state.js'

export const DEFERRALS = {
  /** A link may cost this many units, which is within the estimate's noise, before a request over it has to wait. */
  freeUnits: 1.3,
  waitAUnitMs: 12,
  maxWaitMs: 150,
  maxWaiting: 256,
}

/**
 * A flood is won by its first copy, and that has come over the longest hops, which a radio serves worst. So a request that
 * comes over a dear link waits, and a copy that has taken a cheaper way can overtake it.
 */
export class Deferrals {
  private readonly waiting = new Map<Scheduled, Address>()

  constructor(private readonly state: AodvState) {}

  isDear(neighbour: Address): boolean {
    return this.excessUnits(neighbour) > 0
  }

  defer(from: Address, handle: () => void): void {
    const { context } = this.state
    const waitMs = DEFERRALS.waitAUnitMs * this.excessUnits(from)
    if (waitMs <= 0 || this.waiting.size >= DEFERRALS.maxWaiting) return handle()
    const scheduled = context.clock.at(context.clock.now() + Math.min(DEFERRALS.maxWaitMs, waitMs), () => {
      this.waiting.delete(scheduled)
      handle()
    })
    this.waiting.set(scheduled, from)
  }

  /** What a neighbour has offered goes with it. With no argument, all go. */
  cancel(neighbour?: Address): void {
    for (const [scheduled, from] of this.waiting) {
      if (from !== (neighbour ?? from)) continue
      scheduled.cancel()
      this.waiting.delete(scheduled)
    }
  }

  private excessUnits(neighbour: Address): number {
    const { host } = this.state
    return host.costMs(neighbour) / host.unitCostMs() - DEFERRALS.freeUnits
  }
}

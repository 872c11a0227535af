// A sender that cannot hear another can take nearly all of the channel from it: the hidden terminal problem. So word of a
// starved link spreads with the hellos, as far as such a sender may be, and there no link takes more than its share.
import type { Clock } from '../../base/clock.js'

export const STARVATION = {
  /** A link is starved if its queued frames take this many times their own airtime. */
  waitAirtimes: 3.5,
  /** A signal interferes about twice as far as it can be read, and at the starved link's receiver. */
  hops: 3,
  lastsMs: 5000,
  share: 0.5,
}

export class Starvation {
  /** By the hops that word is still to go. */
  private readonly untilMs: number[] = []

  constructor(private readonly clock: Clock) {}

  /** How many hops further word is to go, or -1 if there is none. */
  get hops(): number {
    const nowMs = this.clock.now()
    return this.untilMs.findLastIndex((untilMs) => nowMs < untilMs)
  }

  /** The least time from one frame of this airtime to the next. */
  gapMs(airtimeMs: number): number {
    return this.hops < 0 ? 0 : airtimeMs / STARVATION.share
  }

  timed(airtimeMs: number, meanGapMs: number): void {
    if (meanGapMs > STARVATION.waitAirtimes * airtimeMs) this.told(STARVATION.hops + 1)
  }

  told(hops: number): void {
    if (hops > 0) this.untilMs[hops - 1] = this.clock.now() + STARVATION.lastsMs
  }
}

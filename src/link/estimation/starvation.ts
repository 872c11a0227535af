// A sender that cannot hear another can take nearly all of the channel from it: the hidden terminal problem. So word of a
// starved link spreads with the hellos, as far as such a sender may be, and there a flow of one hop keeps to a share.
import type { Clock } from '../../base/clock.js'

export const STARVATION = {
  /** A link is starved if its queued frames take this many times their own airtime. */
  waitAirtimes: 2.8,
  /** A signal interferes about twice as far as it can be read, and at the starved link's receiver. */
  hops: 3,
  lastsMs: 5000,
  share: 0.5,
}

export class Starvation {
  /** By the hops that word is still to go. */
  private readonly untilMs: number[] = []
  private involvedAtMs = -Infinity

  constructor(private readonly clock: Clock) {}

  /** How many hops further word is to go, or -1 if there is none. */
  get hops(): number {
    const nowMs = this.clock.now()
    return this.untilMs.findLastIndex((untilMs) => nowMs < untilMs)
  }

  /** The least time from one frame of this airtime to the next. */
  gapMs(airtimeMs: number): number {
    const mayBeOwn = this.clock.now() - this.involvedAtMs < (STARVATION.hops + 1) * STARVATION.lastsMs
    return mayBeOwn || this.hops < 0 ? 0 : airtimeMs / STARVATION.share
  }

  /** This node is part of a longer flow, or is starved itself. Word that comes now may be of its own traffic. */
  involved(): void {
    this.involvedAtMs = this.clock.now()
  }

  timed(airtimeMs: number, meanGapMs: number): void {
    if (meanGapMs <= STARVATION.waitAirtimes * airtimeMs) return
    this.told(STARVATION.hops + 1)
    this.involved()
  }

  told(hops: number): void {
    if (hops > 0) this.untilMs[hops - 1] = this.clock.now() + STARVATION.lastsMs
  }
}

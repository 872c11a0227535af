import { Timer } from '../../../src/base/clock.js'
import type { MediumHost } from './medium.js'

export interface BackoffTiming {
  slotMs: number
  /** Two stations that start this close together cannot have heard each other. */
  senseMs: number
  minWindowSlots: number
  maxWindowSlots: number
}

/** 802.11's binary exponential back-off: a random number of slots, which are counted only while the medium is idle. */
export class Backoff {
  private windowSlots: number
  /** Still to count. Negative if there is no back-off. */
  private slots = -1
  private countsFromMs = 0
  private readonly timer: Timer

  constructor(
    private readonly host: MediumHost,
    private readonly timing: BackoffTiming,
    onEnd: () => void,
  ) {
    this.windowSlots = timing.minWindowSlots
    this.timer = new Timer(host.clock, () => {
      this.slots = -1
      onEnd()
    })
  }

  get isPending(): boolean {
    return this.slots >= 0
  }

  /** After each attempt: the window doubles for a retry, and is the smallest for a new frame. */
  adapt(isRetry: boolean): void {
    const { minWindowSlots, maxWindowSlots } = this.timing
    this.windowSlots = isRetry ? Math.min(maxWindowSlots, 2 * this.windowSlots + 1) : minWindowSlots
  }

  draw(): void {
    this.slots = Math.floor((this.windowSlots + 1) * this.host.random())
  }

  /** The medium is idle, and the slots count from this time on. */
  resume(fromMs: number): void {
    if (this.slots < 0 || this.timer.armed) return
    this.countsFromMs = fromMs
    this.timer.setAt(fromMs + this.slots * this.timing.slotMs)
  }

  /** The medium has turned busy, by this station's own frame or by another's. */
  pause(nowMs: number, isOwnFrame: boolean): void {
    if (this.slots < 0 || !this.timer.armed) return
    const { slotMs, senseMs } = this.timing
    const elapsedMs = nowMs + senseMs - this.countsFromMs
    // Its last slot is this one, so it is about to send too.
    if (elapsedMs >= this.slots * slotMs && !isOwnFrame) return
    this.slots = Math.max(0, this.slots - Math.max(0, Math.floor(elapsedMs / slotMs)))
    this.timer.clear()
  }

  cancel(): void {
    this.slots = -1
    this.timer.clear()
  }
}

/** Monotonic time in milliseconds, real or virtual. */
export interface Clock {
  now(): number
  /** Calls back once, at `timeMs` or as soon after as it can, and never before this call has returned. */
  at(timeMs: number, callback: () => void): Scheduled
}

export interface Scheduled {
  cancel(): void
}

/** A deadline that is cheap to push back, as protocol timers are on every packet: the clock is not told. */
export class Timer {
  private deadlineMs = Infinity
  private wakeMs = Infinity
  private scheduled: Scheduled | undefined

  /** `onExpiry` learns how late it runs, which gives away a pause of this process. */
  constructor(
    private readonly clock: Clock,
    private readonly onExpiry: (lateMs: number) => void,
  ) {}

  get armed(): boolean {
    return this.deadlineMs !== Infinity
  }

  setAt(deadlineMs: number): void {
    this.deadlineMs = deadlineMs
    if (deadlineMs >= this.wakeMs) return
    this.scheduled?.cancel()
    this.wakeMs = deadlineMs
    this.scheduled = this.clock.at(deadlineMs, this.wake)
  }

  setAfter(delayMs: number): void {
    this.setAt(this.clock.now() + delayMs)
  }

  /** Like `setAfter`, but an earlier deadline stands. */
  setWithin(delayMs: number): void {
    this.setAt(Math.min(this.deadlineMs, this.clock.now() + delayMs))
  }

  /** Disarms a timer that will soon be set again. */
  clear(): void {
    this.deadlineMs = Infinity
  }

  /** Disarms the timer and lets go of the clock. */
  stop(): void {
    this.scheduled?.cancel()
    this.scheduled = undefined
    this.deadlineMs = this.wakeMs = Infinity
  }

  private readonly wake = (): void => {
    const { deadlineMs, wakeMs } = this
    this.scheduled = undefined
    this.deadlineMs = this.wakeMs = Infinity
    if (deadlineMs > wakeMs) this.setAt(deadlineMs)
    else this.onExpiry(this.clock.now() - deadlineMs)
  }
}

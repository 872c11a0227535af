import type { Clock } from './clock.js'

/** Allows `perSecond` actions a second, and as many at once. */
export class TokenBucket {
  private tokens: number
  private filledAtMs: number

  constructor(
    private readonly clock: Clock,
    private readonly perSecond: number,
  ) {
    this.tokens = perSecond
    this.filledAtMs = clock.now()
  }

  take(): boolean {
    const nowMs = this.clock.now()
    this.tokens = Math.min(this.perSecond, this.tokens + ((nowMs - this.filledAtMs) * this.perSecond) / 1000)
    this.filledAtMs = nowMs
    if (this.tokens < 1) return false
    this.tokens--
    return true
  }
}

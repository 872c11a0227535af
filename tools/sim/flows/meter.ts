import { type FlowResult, rounded } from '../results.js'

/** What a flow's receiver sees: how much comes, how late, and how long it waits while something is due. */
export class Meter {
  bytes = 0
  isIntact = true
  private longestStallMs = 0
  private waitingSinceMs: number | undefined
  private readonly delay = { count: 0, sumMs: 0, maxMs: 0 }

  /** The sender has something for the receiver. */
  due(nowMs: number): void {
    this.waitingSinceMs ??= nowMs
  }

  received(data: Buffer, expected: Buffer, nowMs: number): void {
    this.bytes += data.length
    this.isIntact &&= data.equals(expected)
    this.stopWaiting(nowMs)
  }

  delayed(delayMs: number): void {
    this.delay.count++
    this.delay.sumMs += delayMs
    this.delay.maxMs = Math.max(this.delay.maxMs, delayMs)
  }

  stopWaiting(nowMs: number): void {
    this.longestStallMs = Math.max(this.longestStallMs, nowMs - (this.waitingSinceMs ?? nowMs))
    this.waitingSinceMs = undefined
  }

  result(activeMs: number): Omit<FlowResult, 'from' | 'to' | 'transport'> {
    const { bytes, delay } = this
    return {
      bytes,
      goodputBps: activeMs > 0 ? Math.round((8000 * bytes) / activeMs) : 0,
      longestStallMs: Math.round(this.longestStallMs),
      retransmissions: 0,
      needlessRetransmissions: 0,
      timeouts: 0,
      reconnections: 0,
      meanDelayMs: delay.count > 0 ? rounded(delay.sumMs / delay.count) : null,
      maxDelayMs: delay.count > 0 ? rounded(delay.maxMs) : null,
      completedMs: null,
      delivered: null,
      intact: this.isIntact,
    }
  }
}

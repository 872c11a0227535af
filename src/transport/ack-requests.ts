/**
 * Keystrokes and the like: short segments that come this far apart. An ACK takes as much airtime as each of them, so
 * a few share one, and the last of a run waits this long for another.
 */
export const TRICKLE = { maxBytes: 256, gapMs: { min: 10, max: 200 }, ackEvery: 4, holdMs: 300 }

/**
 * Decides which packets ask for an ACK, for a transport that does not need one for each. The receiver then needs no
 * timer: the sender alone knows when it is about to stop, and asks before it does.
 */
export class AckRequests {
  /** Until then, what is owed need not be asked for. */
  heldUntilMs = -Infinity
  private sentAtMs = -Infinity
  private unasked = 0
  private latestRequest = -Infinity
  private latestAnswer = -Infinity

  /** Packets have left that nothing will bring an ACK for. */
  get isOwed(): boolean {
    return this.unasked > 0 && this.latestAnswer >= this.latestRequest
  }

  /** A segment leaves. True if it is part of a trickle, so that more can be expected. */
  trickles(bytes: number, nowMs: number): boolean {
    const { maxBytes, gapMs, holdMs } = TRICKLE
    const sinceMs = nowMs - this.sentAtMs
    const isTrickle = bytes <= maxBytes && sinceMs >= gapMs.min && sinceMs <= gapMs.max
    this.sentAtMs = nowMs
    this.heldUntilMs = isTrickle ? nowMs + holdMs : -Infinity
    return isTrickle
  }

  /** Whether this packet asks. `isLast`: nothing is left to send. `fillsWindow`: nothing more may be sent. */
  asks(packetNumber: number, every: number, isLast: boolean, fillsWindow: boolean): boolean {
    this.unasked++
    if (!isLast && this.unasked < every && !(fillsWindow && (this.isOwed || 2 * this.unasked > every))) return false
    this.asked(packetNumber)
    return true
  }

  asked(packetNumber: number): void {
    this.unasked = 0
    this.latestRequest = packetNumber
  }

  answered(packetNumber: number): void {
    this.latestAnswer = Math.max(this.latestAnswer, packetNumber)
  }
}

import type { Acknowledgement } from './acknowledgement.js'
import { OnceARoundTrip } from './once-a-round-trip.js'

/** Vegas's count of a connection's own packets in the queues, from the rise of its round trip. */
export class QueueEstimate {
  private baseRttMs = Infinity
  private roundRttMs = Infinity
  private rttMs: number | undefined
  private readonly rounds = new OnceARoundTrip()

  /** True at the end of a round trip. */
  add(ack: Acknowledgement): boolean {
    if (ack.rttMs === undefined || ack.answered?.resentFor) return false
    this.baseRttMs = Math.min(this.baseRttMs, ack.rttMs)
    this.roundRttMs = Math.min(this.roundRttMs, ack.rttMs)
    if (!this.rounds.passes(ack)) return false
    this.rttMs = this.roundRttMs
    this.roundRttMs = Infinity
    return true
  }

  /** The expected rate less the actual, times the least round trip. */
  queued(cwnd: number): number {
    return this.rttMs ? cwnd * (1 - this.baseRttMs / this.rttMs) : 0
  }
}

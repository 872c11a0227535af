// Two controls that count a connection's own packets in the queues from the rise of its round trip.
import type { Acknowledgement } from '../acknowledgement.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { CongestionHost } from './congestion-control.js'
import { Reno } from './reno.js'

class QueueEstimate {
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

/** Brakmo, O'Malley and Peterson: keeps between `alpha` and `beta` segments queued. */
export class Vegas extends Reno {
  private estimate = new QueueEstimate()
  private growsThisRound = true

  constructor(
    host: CongestionHost,
    private readonly options: { alpha: number; beta: number; gamma: number },
  ) {
    super(host)
  }

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    const { alpha, beta, gamma } = this.options
    const isSlowStart = this.cwnd < this.ssthresh
    if (isSlowStart && this.growsThisRound) super.acknowledged(ack, flightSize, isRecovering)
    if (!this.estimate.add(ack) || isRecovering) return
    const queued = this.estimate.queued(this.cwnd)
    // Slow start doubles in every other round trip, and measures in those between.
    this.growsThisRound = !this.growsThisRound
    if (isSlowStart ? queued > gamma : queued > beta)
      this.cwnd = Math.max(2, isSlowStart ? Math.floor((this.cwnd * 7) / 8) : this.cwnd - 1)
    else if (isSlowStart) return
    else if (queued < alpha && this.cwnd <= 2 * flightSize) this.cwnd++
    this.ssthresh = Math.min(this.ssthresh, this.cwnd)
  }

  /** On a longer route, the old least round trip would make the path itself look like a queue. */
  routeChanged(): void {
    this.estimate = new QueueEstimate()
  }
}

/** Fu and Liew: a loss with fewer than `beta` segments queued is random, and costs only a fifth of the window. */
export class Veno extends Reno {
  private readonly estimate = new QueueEstimate()

  constructor(
    host: CongestionHost,
    private readonly beta: number,
  ) {
    super(host)
  }

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    this.estimate.add(ack)
    super.acknowledged(ack, flightSize, isRecovering)
  }

  override lost(flightSize: number): void {
    this.cut(flightSize, this.isQueued ? 1 / 2 : 4 / 5)
  }

  protected override grow(): void {
    if (this.cwnd >= this.ssthresh && this.isQueued) this.cwnd += 0.5 / this.cwnd
    else super.grow()
  }

  private get isQueued(): boolean {
    return this.estimate.queued(this.cwnd) >= this.beta
  }
}

// Controls that count a connection's own packets in the queues from the rise of its round trip.
import type { Acknowledgement } from '../acknowledgement.js'
import { QueueEstimate } from '../queue-estimate.js'
import type { CongestionHost } from './congestion-control.js'
import { Reno } from './reno.js'

/** Brakmo, O'Malley and Peterson: keeps between `alpha` and `beta` segments queued. */
export class Vegas extends Reno {
  protected estimate = new QueueEstimate()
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
}

/**
 * Section V-B of the Route-control paper. On a longer route, the old least round trip would make the path itself look like
 * a queue. That holds for the ACKs' route as for the data's.
 */
export class RouteControlVegas extends Vegas {
  private changedNumber: number | undefined
  private wasReturnNew = false

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    const { echo, isNew } = ack
    // Each flag stays up for a round trip, which is one change.
    if ((echo.nr && echo.rrNumber !== this.changedNumber) || (isNew && !this.wasReturnNew))
      this.estimate = new QueueEstimate()
    if (echo.nr) this.changedNumber = echo.rrNumber
    this.wasReturnNew = isNew
    super.acknowledged(ack, flightSize, isRecovering)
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

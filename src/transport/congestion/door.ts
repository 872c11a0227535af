import type { Acknowledgement } from '../acknowledgement.js'
import type { CongestionHost } from './congestion-control.js'
import { Reno } from './reno.js'

/**
 * Wang and Zhang's TCP-DOOR: packets out of order mean a change of route. Losses are then no sign of congestion for
 * `t1` round trips, and a cut of the last `t2` round trips is undone.
 */
export class Door extends Reno {
  private calmUntilMs = -Infinity
  private beforeCut: { cwnd: number; ssthresh: number; atMs: number } | undefined

  constructor(
    host: CongestionHost,
    private readonly options: { t1: number; t2: number },
  ) {
    super(host)
  }

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    super.acknowledged(ack, flightSize, isRecovering)
    if (!ack.isOutOfOrder) return
    const { beforeCut, options } = this
    const rttMs = this.host.timing.srttMs ?? 0
    this.calmUntilMs = ack.nowMs + options.t1 * rttMs
    if (!beforeCut || ack.nowMs - beforeCut.atMs > options.t2 * rttMs) return
    this.cwnd = beforeCut.cwnd
    this.ssthresh = beforeCut.ssthresh
    this.beforeCut = undefined
  }

  override lost(flightSize: number): void {
    if (this.mayCut()) super.lost(flightSize, 'congestion')
  }

  override timedOut(flightSize: number, isRepeated: boolean): void {
    if (isRepeated || this.mayCut()) super.timedOut(flightSize, isRepeated, 'congestion')
  }

  private mayCut(): boolean {
    const atMs = this.host.clock.now()
    if (atMs < this.calmUntilMs) return false
    this.beforeCut = { cwnd: this.cwnd, ssthresh: this.ssthresh, atMs }
    return true
  }
}

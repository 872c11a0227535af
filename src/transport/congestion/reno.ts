import type { Acknowledgement } from '../acknowledgement.js'
import type { CongestionControl } from './congestion-control.js'

/** Slow start and congestion avoidance, by RFC 5681, section 3.1. */
export class Reno implements CongestionControl {
  cwnd: number
  private ssthresh = Infinity

  constructor(segmentBytes: number) {
    this.cwnd = segmentBytes > 2190 ? 2 : segmentBytes > 1095 ? 3 : 4
  }

  acknowledged({ advanced }: Acknowledgement, flightSize: number): void {
    // A window that is not being used has not been shown to be safe, so it does not grow (RFC 7661).
    if (!advanced || this.cwnd > 2 * flightSize) return
    this.cwnd += this.cwnd < this.ssthresh ? 1 : 1 / this.cwnd
  }

  lost(flightSize: number): void {
    this.cwnd = this.ssthresh = Math.max(2, Math.floor(Math.min(flightSize, this.cwnd) / 2))
  }

  timedOut(flightSize: number, isRepeated: boolean): void {
    if (!isRepeated) this.lost(flightSize)
    this.cwnd = 1
  }
}

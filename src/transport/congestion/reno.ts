import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'
import type { CongestionControl, CongestionHost } from './congestion-control.js'

/** Slow start and congestion avoidance, by RFC 5681, section 3.1. Only congestion lowers the threshold. */
export class Reno implements CongestionControl {
  cwnd: number
  protected ssthresh = Infinity

  constructor(protected readonly host: CongestionHost) {
    this.cwnd = host.initialWindow
  }

  acknowledged({ advanced }: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    // A window that is not being used has not been shown to be safe, so it does not grow (RFC 7661).
    if (advanced && !isRecovering && this.cwnd <= 2 * flightSize) this.grow()
  }

  lost(flightSize: number, verdict: Verdict): void {
    if (verdict === 'congestion') this.cut(flightSize, 1 / 2)
  }

  timedOut(flightSize: number, isRepeated: boolean, verdict: Verdict): void {
    if (verdict !== 'congestion') this.ssthresh = Math.max(this.ssthresh, this.cwnd)
    else if (!isRepeated) this.cut(flightSize, 1 / 2)
    this.cwnd = 1
  }

  protected grow(): void {
    this.cwnd += this.cwnd < this.ssthresh ? 1 : 1 / this.cwnd
  }

  protected cut(flightSize: number, share: number): void {
    this.cwnd = this.ssthresh = Math.max(2, Math.floor(Math.min(flightSize, this.cwnd) * share))
  }
}

/** Every loss starts slow start again. */
export class Tahoe extends Reno {
  override lost(flightSize: number, verdict: Verdict): void {
    this.timedOut(flightSize, false, verdict)
  }
}

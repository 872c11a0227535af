import type { Acknowledgement } from '../acknowledgement.js'
import { Reno } from './reno.js'

/** RFC 3168: a mark counts as a loss does, once for a window. */
export class Ecn extends Reno {
  /** Marks on packets that were sent up to this time have been answered, or were made on another route. */
  private settledUpToMs = -Infinity

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    if (!ack.echoesCongestion) return super.acknowledged(ack, flightSize, isRecovering)
    if (!isRecovering && ack.answered && ack.answered.sentAtMs > this.settledUpToMs) this.cut(flightSize, 1 / 2)
  }

  routeChanged(): void {
    this.settledUpToMs = this.host.clock.now()
  }

  protected override cut(flightSize: number, share: number): void {
    this.settledUpToMs = this.host.clock.now()
    super.cut(flightSize, share)
  }
}

/** Liu and Singh's ATCP: only a mark is congestion. Loss leaves the window alone, and a new route starts it afresh. */
export class MarksOnly extends Ecn {
  override lost(): void {
    // The segment is sent again, and that is all.
  }

  override timedOut(): void {
    // The same.
  }

  override routeChanged(): void {
    super.routeChanged()
    this.cwnd = 1
    this.ssthresh = Infinity
  }
}

import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'
import { Reno } from './reno.js'

/** RFC 3168, section 6.1.2: a mark counts as a loss does, and the marks and losses of one window count once together. */
export class Ecn extends Reno {
  /** The echoes that packets sent up to this time bring back have been dealt with. */
  protected settledUpToMs = -Infinity
  /** The index of the first segment that was sent after a mark last cut the window. */
  private cutBefore = 0

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    if (!ack.echoesCongestion) return super.acknowledged(ack, flightSize, isRecovering)
    if (isRecovering || !ack.answered || ack.answered.sentAtMs <= this.settledUpToMs) return
    this.cut(flightSize, 1 / 2)
    this.cutBefore = this.host.scoreboard.nextIndex
  }

  override lost(flightSize: number, verdict: Verdict): void {
    if (this.host.scoreboard.lowestIndex >= this.cutBefore) super.lost(flightSize, verdict)
  }

  protected override cut(flightSize: number, share: number): void {
    this.settledUpToMs = this.host.clock.now()
    super.cut(flightSize, share)
  }
}

/** Section V-B of the Route-control paper: a mark on a packet that took the old route says nothing of the new one. */
export class RouteControlEcn extends Ecn {
  /** The first packet that is known to have taken the present route, and the route number that it had. */
  private first: { packetNumber: number; routeNumber: number } | undefined

  override acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void {
    const { answered, echo } = ack
    const { first } = this
    if (answered && !(echo.nr && echo.rrNumber === first?.routeNumber)) {
      if (first && answered.packetNumber < first.packetNumber) {
        // The receiver repeats this echo until it is told to stop, so the repeats do not count either.
        if (ack.echoesCongestion) this.settledUpToMs = ack.nowMs
      } else if (echo.nr) {
        this.first = { packetNumber: answered.packetNumber, routeNumber: echo.rrNumber }
      }
    }
    super.acknowledged(ack, flightSize, isRecovering)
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

  routeChanged(): void {
    this.settledUpToMs = this.host.clock.now()
    this.cwnd = 1
    this.ssthresh = Infinity
  }
}

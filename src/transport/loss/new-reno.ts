import type { Acknowledgement } from '../acknowledgement.js'
import { DUPLICATE_THRESHOLD, expireInFlight, type LossControl, type LossHost } from './loss-control.js'
import { Recovery } from './recovery.js'

/**
 * RFC 6582, with its impatient timer, and limited transmit (RFC 3042). The RFC inflates the window for each duplicate
 * ACK. Taking a segment off the pipe instead lets out the same packets.
 */
export class NewRenoLoss implements LossControl {
  readonly isSelective = false
  readonly recovery: Recovery
  private duplicates = 0
  private firstPartialAtMs: number | undefined

  constructor(private readonly host: LossHost) {
    this.recovery = new Recovery(host)
  }

  get pipe(): number {
    return this.host.scoreboard.inFlight - this.duplicates
  }

  acknowledged({ advanced, acked, isDuplicate, nowMs }: Acknowledgement): void {
    const { recovery } = this
    recovery.acknowledged()
    if (advanced && recovery.isActive) {
      this.duplicates = Math.max(0, this.duplicates - (acked.length - 1))
      this.firstPartialAtMs ??= nowMs
      this.resendLowest()
    } else if (advanced) {
      this.forget()
    } else if (isDuplicate && recovery.isActive) {
      this.duplicates++
    } else if (isDuplicate && !recovery.isBehind && ++this.duplicates === DUPLICATE_THRESHOLD) {
      // Duplicates that follow a timeout come from needless retransmissions, and are not counted.
      this.resendLowest()
      recovery.lost()
    }
  }

  timerStartMs(advancedAtMs: number): number {
    return this.firstPartialAtMs ?? advancedAtMs
  }

  timedOut(): void {
    this.forget()
    expireInFlight(this.host, Infinity)
  }

  private forget(): void {
    this.duplicates = 0
    this.firstPartialAtMs = undefined
  }

  private resendLowest(): void {
    const [lowest] = this.host.scoreboard.unacked
    if (lowest?.isInFlight) this.host.declareLost(lowest, 'duplicateAcks')
    this.host.retransmitAtOnce()
  }
}

// TCP without selective acknowledgements: Tahoe, Reno and NewReno, all with limited transmit (RFC 3042). The RFCs
// inflate the window for each duplicate ACK. Taking a segment off the pipe instead lets out the same packets.
import type { Acknowledgement } from '../acknowledgement.js'
import type { LossCause } from '../scoreboard.js'
import {
  DUPLICATE_THRESHOLD,
  expireInFlight,
  type LossControl,
  type LossHost,
  singleTimerStartMs,
} from './loss-control.js'
import { Recovery } from './recovery.js'

/** RFC 5681: any new ACK ends fast recovery, so each further loss of the window needs three duplicates of its own. */
export class RenoLoss implements LossControl {
  readonly isSelective = false
  readonly recovery: Recovery
  protected duplicates = 0

  constructor(protected readonly host: LossHost) {
    this.recovery = new Recovery(host)
  }

  get pipe(): number {
    return this.host.scoreboard.inFlight - this.duplicates
  }

  acknowledged(ack: Acknowledgement): void {
    const { recovery } = this
    if (ack.advanced) return this.advanced(ack)
    // Duplicates that follow a timeout come from needless retransmissions, and are not counted.
    if (!ack.isDuplicate || (recovery.isBehind && !recovery.isActive)) return
    this.duplicates++
    this.duplicated(ack)
  }

  timerStartMs(advancedAtMs: number): number {
    return singleTimerStartMs(this.host, advancedAtMs)
  }

  timedOut(): void {
    this.duplicates = 0
    expireInFlight(this.host, Infinity, 'timeout')
  }

  protected advanced(_ack: Acknowledgement): void {
    this.duplicates = 0
    if (this.recovery.isActive) this.recovery.abandon()
  }

  protected duplicated(_ack: Acknowledgement): void {
    if (this.recovery.isActive || this.duplicates !== DUPLICATE_THRESHOLD) return
    this.resendLowest('duplicateAcks')
    this.recovery.lost()
  }

  protected resendLowest(cause: LossCause): void {
    const [lowest] = this.host.scoreboard.unacked
    if (lowest?.isInFlight) this.host.declareLost(lowest, cause)
    this.host.retransmitAtOnce()
  }
}

/** Fast retransmit with no fast recovery: it goes back to the lost segment, as after a timeout. */
export class TahoeLoss extends RenoLoss {
  protected override duplicated(): void {
    if (this.duplicates !== DUPLICATE_THRESHOLD) return
    this.duplicates = 0
    expireInFlight(this.host, Infinity, 'duplicateAcks')
    this.recovery.lost()
    this.recovery.timedOut()
  }
}

/** RFC 6582, with its impatient timer: a partial ACK repairs the next hole, and recovery goes on. */
export class NewRenoLoss extends RenoLoss {
  private firstPartialAtMs: number | undefined

  override timerStartMs(advancedAtMs: number): number {
    return this.firstPartialAtMs ?? super.timerStartMs(advancedAtMs)
  }

  override timedOut(): void {
    this.firstPartialAtMs = undefined
    super.timedOut()
  }

  protected override advanced({ acked, nowMs }: Acknowledgement): void {
    this.recovery.acknowledged()
    const isPartial = this.recovery.isActive
    this.duplicates = isPartial ? Math.max(0, this.duplicates - (acked.length - 1)) : 0
    this.firstPartialAtMs = isPartial ? (this.firstPartialAtMs ?? nowMs) : undefined
    if (isPartial) this.resendLowest('duplicateAcks')
  }
}

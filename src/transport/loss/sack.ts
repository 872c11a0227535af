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

/** RFC 6675's IsLost: three segments above it have arrived. A lost retransmission is left to the timer. */
export class SackRule {
  /** Where the highest acknowledged segments start, highest first. */
  private readonly highest: number[] = []

  constructor(private readonly host: LossHost) {}

  /** True if it finds a loss. */
  apply({ acked }: Acknowledgement, cause: LossCause): boolean {
    const { highest, host } = this
    const { unacked } = host.scoreboard
    const lowest = unacked[0]?.start ?? Infinity
    for (const { start } of acked) {
      if (start < lowest) continue
      highest.push(start)
      highest.sort((a, b) => b - a).splice(DUPLICATE_THRESHOLD)
    }
    const threshold = highest[DUPLICATE_THRESHOLD - 1] ?? -Infinity
    const { inFlight } = host.scoreboard
    for (const segment of unacked) {
      if (segment.start > threshold) break
      if (segment.isInFlight && !segment.resentFor) host.declareLost(segment, cause)
    }
    return host.scoreboard.inFlight < inFlight
  }
}

/** TCP's loss recovery with selective acknowledgements (RFC 6675), and its one timer. */
export class SackLoss implements LossControl {
  readonly isSelective = true
  readonly recovery: Recovery
  private readonly rule: SackRule

  constructor(private readonly host: LossHost) {
    this.recovery = new Recovery(host)
    this.rule = new SackRule(host)
  }

  get pipe(): number {
    return this.host.scoreboard.inFlight
  }

  acknowledged(ack: Acknowledgement): void {
    this.recovery.acknowledged()
    if (this.rule.apply(ack, 'duplicateAcks')) this.recovery.lost()
  }

  timerStartMs(advancedAtMs: number): number {
    return singleTimerStartMs(this.host, advancedAtMs)
  }

  timedOut(): void {
    expireInFlight(this.host, Infinity, 'timeout')
  }
}

import type { Acknowledgement } from '../acknowledgement.js'
import type { LossCause, Scoreboard, SentSegment } from '../scoreboard.js'
import type { Recovery } from './recovery.js'

export interface LossHost {
  readonly scoreboard: Scoreboard
  /** Moves a segment from flight to LOST. */
  declareLost(segment: SentSegment, cause: LossCause): void
  /** The lowest lost segment does not wait for room in the window. */
  retransmitAtOnce(): void
  /** Tells congestion control of a loss. */
  congested(): void
}

/** Decides what is lost. What that means for the window is congestion control's business. */
export interface LossControl {
  /** Whether the ranges of an ACK are read, or only its cumulative number. */
  readonly isSelective: boolean
  readonly recovery: Recovery
  /** How often the timer only sends a probe, whose answer shows what is lost, before it counts as a timeout. */
  readonly probesBeforeTimeout?: number
  /** The window's ceiling counts only what is in flight, and not all from the lowest unacknowledged segment on. */
  readonly slidesPastHoles?: boolean
  /** The segments that count against the congestion window. */
  readonly pipe: number
  acknowledged(ack: Acknowledgement): void
  /** When the retransmission timer started. `advancedAtMs` is when it would have by RFC 6298, section 5. */
  timerStartMs(advancedAtMs: number): number
  /** The timer has run out for whatever was sent up to `sentByMs`. */
  timedOut(sentByMs: number): void
  // The lowest lost segment goes first, and then new ones, unless these say otherwise.
  nextLost?(canSendNew: boolean): SentSegment | undefined
  allowsNew?(): boolean
  sent?(segment: SentSegment): void
}

/** Gives up on the segments in flight that were sent up to this time. */
export function expireInFlight(host: LossHost, sentByMs: number, cause: LossCause): void {
  const { scoreboard } = host
  while (scoreboard.oldestInFlight && scoreboard.oldestInFlight.sentAtMs <= sentByMs) {
    host.declareLost(scoreboard.oldestInFlight, cause)
  }
}

/** TCP's one timer starts again when the lowest segment is sent again, as in ns-2 and Linux (RFC 6675, section 6). */
export function singleTimerStartMs({ scoreboard }: LossHost, advancedAtMs: number): number {
  return Math.max(advancedAtMs, scoreboard.unacked[0]?.sentAtMs ?? -Infinity)
}

/** RFC 5681's DupThresh. */
export const DUPLICATE_THRESHOLD = 3

import type { Clock } from '../../base/clock.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'
import type { Scoreboard } from '../scoreboard.js'
import type { Timing } from '../timing/timing.js'

export interface CongestionHost {
  readonly clock: Clock
  readonly timing: Pick<Timing, 'srttMs'>
  readonly scoreboard: Pick<Scoreboard, 'lowestIndex' | 'nextIndex'>
  readonly initialWindow: number
}

/** Decides how much may be sent. Windows count segments, as in the papers. Nothing reaches it while the sender is frozen. */
export interface CongestionControl {
  readonly cwnd: number
  /** The least time between two segments, for a control that sets a rate. */
  readonly gapMs?: number | undefined
  /** The retransmission timer waits at least this long, so that it does not run out against that pace. */
  readonly minTimeoutMs?: number
  /** One ACK in this many segments is enough. Undefined: one for each. */
  readonly ackEvery?: number
  /** `flightSize` is as it was before the ACK. */
  acknowledged(ack: Acknowledgement, flightSize: number, isRecovering: boolean): void
  /** A loss that was found from ACKs. Called once for a window of data. */
  lost(flightSize: number, verdict: Verdict): void
  /** `isRepeated`: nothing was acknowledged since the last timeout. */
  timedOut(flightSize: number, isRepeated: boolean, verdict: Verdict): void
  /** The transport's mobility part has seen a new route. */
  routeChanged?(): void
}

/** RFC 5681, section 3.1. */
export function initialWindow(segmentBytes: number): number {
  return segmentBytes > 2190 ? 2 : segmentBytes > 1095 ? 3 : 4
}

import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'

/** Estimates the round trip, and from it the retransmission timeout. */
export interface Timing {
  readonly srttMs: number | undefined
  readonly rtoMs: number
  handshakeTimed(rttMs: number): void
  acknowledged(ack: Acknowledgement): void
  timedOut(verdict: Verdict): void
  /** The transport's mobility part has seen a new route. */
  routeChanged?(): void
}

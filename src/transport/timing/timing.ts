import type { Acknowledgement } from '../acknowledgement.js'

/** Estimates the round trip, and from it the retransmission timeout. */
export interface Timing {
  readonly srttMs: number | undefined
  readonly rtoMs: number
  handshakeTimed(rttMs: number): void
  acknowledged(ack: Acknowledgement): void
  timedOut(): void
}

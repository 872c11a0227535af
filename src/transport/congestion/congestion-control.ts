import type { Acknowledgement } from '../acknowledgement.js'

/** Decides how much may be sent. Windows count segments, as in the papers. */
export interface CongestionControl {
  readonly cwnd: number
  /** An ACK has come outside fast recovery. `flightSize` is as it was before. */
  acknowledged(ack: Acknowledgement, flightSize: number): void
  /** A loss that may be congestion. Called once for a window of data. */
  lost(flightSize: number): void
  /** `isRepeated`: nothing was acknowledged since the last timeout. */
  timedOut(flightSize: number, isRepeated: boolean): void
}

/** What the estimator is told of a frame that has been answered. */
export interface SentFrame {
  readonly sequence: number
  readonly sentAtMs: number
  /** Of its longest datagram. */
  readonly bytes: number
  /** How many packets and routing messages were unacknowledged when it left. */
  readonly ahead: number
  readonly isProbe: boolean
  /** By the neighbour's clock, in ticks, if it has said. */
  arrival: number | undefined
}

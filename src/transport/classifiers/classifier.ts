import type { Acknowledgement } from '../acknowledgement.js'

export type Verdict = 'congestion' | 'channel' | 'linkFailure'

/** Guesses why a packet was lost, from the ends alone. A transport with none takes every loss for congestion. */
export interface Classifier {
  acknowledged(ack: Acknowledgement): void
  classify(sign: 'duplicateAcks' | 'timeout'): Verdict
}

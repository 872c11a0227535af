import type { Clock } from '../../base/clock.js'
import type { Acknowledgement } from '../acknowledgement.js'

export type Verdict = 'congestion' | 'channel' | 'linkFailure'

export interface ClassifierHost {
  readonly clock: Clock
  readonly timing: { readonly srttMs: number | undefined }
  readonly congestion: { readonly cwnd: number }
}

/** Guesses why a packet was lost, from the ends alone. A transport with none takes every loss for congestion. */
export interface Classifier {
  acknowledged(ack: Acknowledgement): void
  classify(sign: 'duplicateAcks' | 'timeout'): Verdict
}

import type { Acknowledgement } from '../acknowledgement.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { Classifier, Verdict } from './classifier.js'

/** Section 3 of the EROTT paper: the one-way time tells how full the queues are. */
export class QueueUsageClassifier implements Classifier {
  /** The paper's Q. */
  usage = 0
  private minMs = Infinity
  private maxMs = 0
  private hasLinkFailed = false
  private readonly rounds = new OnceARoundTrip()

  constructor(private readonly options: { alpha: number; timeoutAlpha: number; threshold: number }) {}

  acknowledged(ack: Acknowledgement): void {
    if (ack.advanced) this.hasLinkFailed = false
    if (!ack.forward || !this.rounds.passes(ack)) return
    const { oneWayMs } = ack.forward
    const { alpha } = this.options
    this.minMs = Math.min(this.minMs, oneWayMs)
    this.maxMs = Math.max(this.maxMs, oneWayMs)
    // Equation 7.
    this.usage = (alpha * (oneWayMs - this.minMs)) / this.maxMs + (1 - alpha) * this.usage
  }

  classify(sign: 'duplicateAcks' | 'timeout'): Verdict {
    const { timeoutAlpha, threshold } = this.options
    const isCongested = this.usage > threshold
    if (sign === 'timeout') this.usage *= 1 - timeoutAlpha
    if (isCongested) return 'congestion'
    // Duplicate ACKs right after a link failure are put down to the change of route.
    this.hasLinkFailed ||= sign === 'timeout'
    return this.hasLinkFailed ? 'linkFailure' : 'channel'
  }
}

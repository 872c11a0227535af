import type { Acknowledgement } from '../acknowledgement.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { Classifier, ClassifierHost, Verdict } from './classifier.js'

/** JTCP as section 2 of the EROTT paper has it: packets that arrive further apart than they left have met a growing queue. */
export class JitterClassifier implements Classifier {
  /** The paper's Jr, over the latest round trip. */
  jitterRatio = 0
  private oldest: { sentAtMs: number; receivedAtMs: number } | undefined
  private lossAtMs = -Infinity
  private readonly rounds = new OnceARoundTrip()

  constructor(private readonly host: ClassifierHost) {}

  acknowledged(ack: Acknowledgement): void {
    if (!ack.forward || !ack.answered || !this.rounds.passes(ack)) return
    const { sentAtMs } = ack.answered
    const newest = { sentAtMs, receivedAtMs: sentAtMs + ack.forward.oneWayMs }
    const { oldest = newest } = this
    const receivingMs = newest.receivedAtMs - oldest.receivedAtMs
    // Equation 1.
    if (receivingMs > 0) this.jitterRatio = (receivingMs - (newest.sentAtMs - oldest.sentAtMs)) / receivingMs
    this.oldest = newest
  }

  classify(sign: 'duplicateAcks' | 'timeout'): Verdict {
    if (sign === 'timeout') return 'congestion'
    const { clock, timing, congestion } = this.host
    const isNewEvent = clock.now() - this.lossAtMs > (timing.srttMs ?? 0)
    if (isNewEvent) this.lossAtMs = clock.now()
    return isNewEvent && this.jitterRatio > 1 / congestion.cwnd ? 'congestion' : 'channel'
  }
}

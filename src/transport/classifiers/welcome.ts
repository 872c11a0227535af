import type { Acknowledgement } from '../acknowledgement.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { Classifier, Verdict } from './classifier.js'

/** TCP-WELCOME as the EROTT paper has it (sections 2 and 4.2): a loss while the round trip rises is congestion. */
export class RisingRttClassifier implements Classifier {
  private latestMs = Infinity
  private isRising = false
  private readonly rounds = new OnceARoundTrip()

  /** A rise counts if it is more than `margin` of the round trip before. */
  constructor(private readonly margin: number) {}

  acknowledged(ack: Acknowledgement): void {
    if (ack.rttMs === undefined || !this.rounds.passes(ack)) return
    this.isRising = ack.rttMs > this.latestMs * (1 + this.margin)
    this.latestMs = ack.rttMs
  }

  classify(sign: 'duplicateAcks' | 'timeout'): Verdict {
    return this.isRising ? 'congestion' : sign === 'timeout' ? 'linkFailure' : 'channel'
  }
}

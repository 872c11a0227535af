import type { Acknowledgement } from '../acknowledgement.js'
import { QueueEstimate } from '../queue-estimate.js'
import type { Classifier, ClassifierHost, Verdict } from './classifier.js'

/** WestwoodVT as section 2 of the EROTT paper has it: Vegas's count of queued segments against two thresholds. */
export class QueuedSegmentsClassifier implements Classifier {
  private readonly estimate = new QueueEstimate()
  /** The last loss fell between the thresholds, and left the decision to the next. */
  private isPostponed = false

  constructor(
    private readonly host: ClassifierHost,
    private readonly options: { alpha: number; beta: number },
  ) {}

  acknowledged(ack: Acknowledgement): void {
    this.estimate.add(ack)
  }

  classify(): Verdict {
    const { alpha, beta } = this.options
    const queued = this.estimate.queued(this.host.congestion.cwnd)
    const isCongestion = queued > beta || (queued >= alpha && this.isPostponed)
    this.isPostponed = !isCongestion && queued >= alpha
    return isCongestion ? 'congestion' : 'channel'
  }
}

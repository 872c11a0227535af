import type { Acknowledgement } from '../acknowledgement.js'
import type { Classifier, Verdict } from './classifier.js'

/** Until the gap has been seen, the estimate of queue usage stays below this. */
const EARLY_CEILING = 0.3

/** LDA_RQ as section 2 of the EROTT paper has it. It knows nothing of link failure, so a timeout is judged as any loss is. */
export class QueueRateClassifier implements Classifier {
  private minMs = Infinity
  private maxMs = 0
  private latestMs = 0
  /** The "congestion ROTT": the lowest one-way time at which the queues were taken to be over the threshold. */
  private borderMs = Infinity

  /** `gap` is the ratio of the highest one-way time to the lowest from which the queues are taken to have been full. */
  constructor(private readonly options: { gap: number; threshold: number }) {}

  acknowledged({ forward }: Acknowledgement): void {
    if (!forward) return
    this.latestMs = forward.oneWayMs
    this.minMs = Math.min(this.minMs, this.latestMs)
    this.maxMs = Math.max(this.maxMs, this.latestMs)
  }

  classify(): Verdict {
    const { latestMs, minMs, maxMs, options } = this
    const share = maxMs > minMs ? (latestMs - minMs) / (maxMs - minMs) : 0
    const usage = maxMs >= options.gap * minMs ? share : EARLY_CEILING * share
    if (usage > options.threshold) this.borderMs = Math.min(this.borderMs, latestMs)
    return latestMs >= this.borderMs ? 'congestion' : 'channel'
  }
}

import type { Radio } from '../../../scenario/model.js'
import type { DropCause, MediumHost } from '../medium.js'

/** A frame that has waited this long is dropped, as with dot11MaxTransmitMSDULifetime. The figure is ns-3's. */
const LIFETIME_MS = 500

export interface Queued {
  frame: Buffer
  /** Undefined for a broadcast. */
  to: number | undefined
  queuedAtMs: number
  /** It has arrived, whatever became of the ACK. */
  isDelivered: boolean
}

/** First in, first out, for all neighbours and kinds of frame alike. A frame stays in it until its last attempt is over. */
export class DriverQueue {
  private readonly frames: Queued[] = []
  private bytes = 0

  constructor(
    private readonly host: MediumHost,
    private readonly radio: Radio,
  ) {}

  get length(): number {
    return this.frames.length
  }

  add(frame: Buffer, to: number | undefined): void {
    const { queue, rateBps } = this.radio
    const isFull = 'frames' in queue ? this.length >= queue.frames : (8000 * this.bytes) / rateBps > queue.ms
    const queued = { frame, to, queuedAtMs: this.host.clock.now(), isDelivered: false }
    if (isFull) return this.reportLoss(queued, 'queue')
    this.frames.push(queued)
    this.bytes += frame.length
  }

  /** The first that is not too old. */
  head(): Queued | undefined {
    const oldestMs = this.host.clock.now() - LIFETIME_MS
    while ((this.frames[0]?.queuedAtMs ?? Infinity) < oldestMs) this.removeHead('queue')
    return this.frames[0]
  }

  /** `failure` is why it was given up, if it was. */
  removeHead(failure: DropCause | undefined): void {
    const queued = this.frames.shift()
    if (!queued) return
    this.bytes -= queued.frame.length
    if (failure) this.reportLoss(queued, failure)
  }

  private reportLoss({ frame, to, isDelivered }: Queued, cause: DropCause): void {
    if (to !== undefined && !isDelivered) this.host.dropped(frame, cause)
  }
}

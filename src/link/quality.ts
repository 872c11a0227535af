import type { Clock } from '../clock.js'

/** A link that loses more than this is worth a detour, and one that loses less than that is good again. */
const LOSS = { poor: 0.3, good: 0.15 }
const WEIGHT = 1 / 32
/** The way back may carry few frames, so each counts for more, and a hello for more still. */
const INBOUND = { frame: 1 / 16, hello: 1 / 8, poor: 0.4, maxRun: 3 }
/** A poor link carries nothing to judge it by, so it is tried again after this long: longer each time that it fails. */
const SHUN_MS = { min: 30_000, max: 240_000 }
const FLAP_MS = 10_000

/** What data has shown of the way to one neighbour. Hellos are short, and get through where data does not. */
export class Quality {
  /** The share of its frames that had to be sent again, of late. */
  loss = 0
  private inboundLoss = 0
  private poorUntilMs = -Infinity
  private shunMs = SHUN_MS.min
  private failedAtMs = -Infinity

  constructor(private readonly clock: Clock) {}

  get isPoor(): boolean {
    return this.poorUntilMs !== -Infinity && this.clock.now() < this.poorUntilMs
  }

  get isGood(): boolean {
    return this.loss < LOSS.good && this.inboundLoss < LOSS.good
  }

  sample(isLost: boolean): void {
    this.loss += ((isLost ? 1 : 0) - this.loss) * WEIGHT
    if (isLost && this.loss > LOSS.poor) this.condemn()
    else if (this.isGood) this.poorUntilMs = -Infinity
  }

  /** Something has come from the neighbour, after `missed` others that did not. For one that is only late, give -1. */
  heard(what: 'frame' | 'hello', missed: number): void {
    const weight = INBOUND[what]
    for (let gap = Math.min(missed, INBOUND.maxRun); gap > 0; gap--) this.inboundLoss += (1 - this.inboundLoss) * weight
    this.inboundLoss = Math.max(0, this.inboundLoss - weight * (missed < 0 ? 1 : this.inboundLoss))
    if (missed > 0 && this.inboundLoss > INBOUND.poor) this.condemn()
  }

  /** Once is a node that has moved. Twice is a link that comes and goes. */
  failed(): void {
    const nowMs = this.clock.now()
    if (nowMs - this.failedAtMs < FLAP_MS) {
      this.loss = Math.max(this.loss, LOSS.poor)
      this.condemn()
    }
    this.failedAtMs = nowMs
  }

  private condemn(): void {
    const nowMs = this.clock.now()
    if (!this.isPoor)
      this.shunMs = nowMs - this.poorUntilMs < SHUN_MS.max ? Math.min(SHUN_MS.max, 2 * this.shunMs) : SHUN_MS.min
    this.poorUntilMs = nowMs + this.shunMs
  }
}

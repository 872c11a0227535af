// Timers that differ from TCP's in how they back off.
import type { Acknowledgement } from '../acknowledgement.js'
import { StandardTiming } from './standard.js'

/** Dyer and Boppana's fixed RTO: a second timeout in a row means a route failure, so it doubles no more. */
export class FixedRtoTiming extends StandardTiming {
  private timeouts = 0

  override acknowledged(ack: Acknowledgement): void {
    if (ack.advanced) this.timeouts = 0
    super.acknowledged(ack)
  }

  protected override backOffFactor(): number {
    return ++this.timeouts === 1 ? 2 : 1
  }
}

/** ABRA, by equation 3 of the EROTT paper: the nearer the smoothed round trip is to its least, the less it backs off. */
export class AbraTiming extends StandardTiming {
  private minMs = Infinity
  private maxMs = 0

  protected override sample(rttMs: number): void {
    super.sample(rttMs)
    this.minMs = Math.min(this.minMs, this.srttMs ?? rttMs)
    this.maxMs = Math.max(this.maxMs, this.srttMs ?? rttMs)
  }

  protected override backOffFactor(): number {
    const { minMs, maxMs, srttMs = minMs } = this
    return maxMs > minMs ? 1 + (srttMs - minMs) / (maxMs - minMs) : 2
  }
}

/** ATCP resends by a timer of its own while TCP's stands still, so nothing backs off. */
export class SteadyTiming extends StandardTiming {
  protected override backOffFactor(): number {
    return 1
  }
}

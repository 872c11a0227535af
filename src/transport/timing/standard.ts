import { RttEstimator } from '../../rtt-estimator.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { Timing } from './timing.js'

const INITIAL_RTO_MS = 1000
/** As in Linux and ns-2. The RFC's one second would be a handicap. */
const MIN_RTO_MS = 200
const MAX_RTO_MS = 60_000
const GRANULARITY_MS = 10

/** RFC 6298. */
export class StandardTiming implements Timing {
  protected readonly rtt = new RttEstimator()
  protected backOff = 1

  /** Back-off takes the timeout no higher than `maxBackedOffMs`. A slow path still may. */
  constructor(private readonly maxBackedOffMs = MAX_RTO_MS) {}

  get srttMs(): number | undefined {
    return this.rtt.srttMs
  }

  get rtoMs(): number {
    const baseMs = Math.max(MIN_RTO_MS, this.rtt.boundMs(GRANULARITY_MS) ?? INITIAL_RTO_MS)
    return Math.min(MAX_RTO_MS, baseMs * this.backOff, Math.max(2 * baseMs, this.maxBackedOffMs))
  }

  handshakeTimed(rttMs: number): void {
    this.rtt.add(rttMs)
  }

  acknowledged({ answered, rttMs }: Acknowledgement): void {
    // Karn's rule: TCP cannot tell which transmission an ACK answers.
    if (rttMs === undefined || answered?.resentFor) return
    this.rtt.add(rttMs)
    this.backOff = 1
  }

  timedOut(): void {
    this.backOff = Math.min(2 * this.backOff, MAX_RTO_MS / MIN_RTO_MS)
  }
}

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
  private sampledAtMs = -Infinity

  /** Back-off takes the timeout no higher than `maxBackedOffMs`. A slow path still may. */
  constructor(private readonly bounds = { minMs: MIN_RTO_MS, maxBackedOffMs: MAX_RTO_MS }) {}

  get srttMs(): number | undefined {
    return this.rtt.srttMs
  }

  get rtoMs(): number {
    const baseMs = Math.max(this.bounds.minMs, this.rtt.boundMs(GRANULARITY_MS) ?? INITIAL_RTO_MS)
    return Math.min(MAX_RTO_MS, baseMs * this.backOff, Math.max(2 * baseMs, this.bounds.maxBackedOffMs))
  }

  handshakeTimed(rttMs: number): void {
    this.rtt.add(rttMs)
  }

  acknowledged({ answered, rttMs, nowMs }: Acknowledgement): void {
    // Karn's rule: TCP cannot tell which transmission an ACK answers.
    if (!answered || rttMs === undefined || answered.resentFor) return
    this.sample(answered.sentAtMs, nowMs)
    this.backOff = 1
  }

  timedOut(): void {
    this.backOff = Math.min(2 * this.backOff, MAX_RTO_MS / MIN_RTO_MS)
  }

  /**
   * The RFC's gains are meant for one sample each round trip. With one for each ACK the estimator would forget the
   * variation within a single window, and time out for nothing (RFC 7323, appendix G).
   */
  protected sample(sentAtMs: number, nowMs: number): void {
    if (sentAtMs < this.sampledAtMs) return
    this.sampledAtMs = nowMs
    this.rtt.add(nowMs - sentAtMs)
  }
}

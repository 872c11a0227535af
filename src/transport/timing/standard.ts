import { RttEstimator } from '../../base/rtt-estimator.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { Timing } from './timing.js'

const INITIAL_RTO_MS = 1000
const MAX_RTO_MS = 60_000
const GRANULARITY_MS = 10

export interface TimingOptions {
  minRtoMs: number
  /** Back-off takes the timeout no higher than this, or than twice its value on a path that is slower still. */
  maxBackOffMs?: number
}

/** RFC 6298. */
export class StandardTiming<Options extends TimingOptions = TimingOptions> implements Timing {
  protected readonly rtt = new RttEstimator()
  protected backOff = 1
  /**
   * The RFC's gains are meant for one sample each round trip. With one for each ACK the estimator would forget the
   * variation within a single window, and time out for nothing (RFC 7323, appendix G).
   */
  protected readonly rounds = new OnceARoundTrip()

  constructor(protected readonly options: Options) {}

  get srttMs(): number | undefined {
    return this.rtt.srttMs
  }

  get rtoMs(): number {
    const { minRtoMs, maxBackOffMs = MAX_RTO_MS } = this.options
    const baseMs = Math.max(minRtoMs, this.rtt.boundMs(GRANULARITY_MS) ?? INITIAL_RTO_MS)
    return Math.min(MAX_RTO_MS, baseMs * this.backOff, Math.max(2 * baseMs, maxBackOffMs))
  }

  handshakeTimed(rttMs: number): void {
    this.rtt.add(rttMs)
  }

  acknowledged(ack: Acknowledgement): void {
    // Karn's rule: TCP cannot tell which transmission an ACK answers.
    if (ack.rttMs === undefined || ack.answered?.resentFor) return
    if (this.rounds.passes(ack)) this.sample(ack.rttMs)
    this.backOff = 1
  }

  timedOut(verdict: Verdict): void {
    this.backOff = Math.min(this.backOffFactor(verdict) * this.backOff, MAX_RTO_MS)
  }

  protected sample(rttMs: number): void {
    this.rtt.add(rttMs)
  }

  protected backOffFactor(_verdict: Verdict): number {
    return 2
  }
}

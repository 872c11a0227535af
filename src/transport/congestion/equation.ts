// TFRC (RFC 5348), with the loss event rate worked out at the sender, as its section 7 allows. Rates are in segments.
import type { Acknowledgement } from '../acknowledgement.js'
import { OnceARoundTrip } from '../once-a-round-trip.js'
import type { CongestionControl, CongestionHost } from './congestion-control.js'

/** Section 5.4. */
const WEIGHTS = [1, 1, 1, 1, 0.8, 0.6, 0.4, 0.2]
/** t_mbi: at least one segment in 64 s. */
const MIN_PER_MS = 1 / 64_000
const UNMEASURED_RTT_MS = 1000

/** Section 3.1: the segments that TCP sends in a round trip at this loss event rate. */
export function tcpSegmentsPerRtt(p: number): number {
  return 1 / (Math.sqrt((2 * p) / 3) + 12 * Math.sqrt((3 * p) / 8) * p * (1 + 32 * p * p))
}

export class Equation implements CongestionControl {
  private perMs: number | undefined
  /** Segments between loss events, the latest first. */
  private intervals: number[] = []
  private sinceLoss = 0
  private feedbackAtMs = -Infinity
  private round = { startMs: NaN, segments: 0 }
  /** What was received in each of the last two round trips. */
  private receivedPerMs: number[] = []
  private readonly rounds = new OnceARoundTrip()

  constructor(private readonly host: CongestionHost) {}

  /** Only a bound for when ACKs stop: the rate is what holds the sender back. */
  get cwnd(): number {
    return Math.max(2, 2 * this.rate * this.rttMs + 2)
  }

  get gapMs(): number {
    return 1 / this.rate
  }

  /** Section 4.3, step 3: the no-feedback timer. */
  get minTimeoutMs(): number {
    return Math.max(4 * this.rttMs, 2 * this.gapMs)
  }

  acknowledged(ack: Acknowledgement): void {
    this.feedbackAtMs = ack.nowMs
    this.sinceLoss += ack.acked.length
    this.round.segments += ack.acked.length
    if (!this.rounds.passes(ack)) return
    const elapsedMs = ack.nowMs - this.round.startMs
    if (elapsedMs > 0) this.receivedPerMs = [this.round.segments / elapsedMs, ...this.receivedPerMs.slice(0, 1)]
    this.round = { startMs: ack.nowMs, segments: 0 }
    this.adjust()
  }

  lost(): void {
    this.intervals = [
      this.intervals.length > 0 ? Math.max(1, this.sinceLoss) : this.firstInterval(),
      ...this.intervals,
    ].slice(0, WEIGHTS.length)
    this.sinceLoss = 0
    this.adjust()
  }

  /** A timeout is a loss event. Only if all feedback has stopped does it halve the rate (section 4.4). */
  timedOut(_flightSize: number, isRepeated: boolean): void {
    const halved = Math.max(MIN_PER_MS, this.rate / 2)
    const isSilent = this.host.clock.now() >= this.feedbackAtMs + this.minTimeoutMs
    if (!isRepeated) this.lost()
    if (isSilent) this.perMs = Math.min(this.rate, halved)
  }

  /** The losses of the old route say nothing of the new one. */
  routeChanged(): void {
    this.intervals = []
  }

  private get rttMs(): number {
    return Math.max(0.01, this.host.timing.srttMs ?? UNMEASURED_RTT_MS)
  }

  private get initialRate(): number {
    return this.host.initialWindow / this.rttMs
  }

  private get rate(): number {
    return this.perMs ?? this.initialRate
  }

  /** Section 4.3. */
  private adjust(): void {
    const limit = this.receivedPerMs.length > 0 ? 2 * Math.max(...this.receivedPerMs) : Infinity
    if (this.intervals.length === 0) this.perMs = Math.max(Math.min(2 * this.rate, limit), this.initialRate)
    else this.perMs = Math.max(Math.min(tcpSegmentsPerRtt(1 / this.meanInterval()) / this.rttMs, limit), MIN_PER_MS)
  }

  /** The open interval counts only if it raises the mean. */
  private meanInterval(): number {
    const { intervals } = this
    const weights = WEIGHTS.slice(0, intervals.length)
    const total = (values: number[]): number => weights.reduce((sum, weight, at) => sum + weight * (values[at] ?? 0), 0)
    return Math.max(total(intervals), total([this.sinceLoss, ...intervals])) / total(weights.map(() => 1))
  }

  /** Section 6.3.1: the interval at which the equation gives the rate that was being received. */
  private firstInterval(): number {
    const wanted = Math.max(this.rate / 2, ...this.receivedPerMs) * this.rttMs
    let interval = 2
    while (interval < 1e9 && tcpSegmentsPerRtt(1 / interval) < wanted) interval *= 1.05
    return interval
  }
}

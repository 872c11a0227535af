// Hopwise's own congestion control. Each data packet learns how many of its flow it found waiting at the busiest hop,
// and the ACKs bring that back. The window is steered so that a few always wait there: enough to keep the bottleneck
// busy, and no more. The count needs no base round trip, so it holds from the first packet on a new route, and neither
// repairs at a hop nor random loss can be taken for congestion.
import { UNKNOWN_BACKLOG } from '../../wire/packet.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { CongestionControl, CongestionHost } from './congestion-control.js'

const INITIAL_WINDOW = 6
const MIN_WINDOW = 4
/** As many should wait as leave in this time, within these bounds. Fewer would need more ACKs, and starve a lossy hop. */
const TARGET = { waitMs: 20, min: 12, max: 128 }
/** With no queue the window grows by this share, and by twice as much in each further round. */
const FIRST_GROWTH = 1 / 16
const MAX_ACK_EVERY = 32
const ACKS_A_WINDOW = 2
/** So much loss is taken for congestion whatever the queues say. */
const HEAVY_LOSS = 0.1
const LOSS_WEIGHT = 1 / 64
const PACING_GAIN = 1.3

export class BacklogControl implements CongestionControl {
  cwnd = INITIAL_WINDOW
  private growth = 1
  private loss = 0
  private rttMs: number | undefined
  private target = TARGET.min
  private waiting = 0
  private hasLost = false
  private round

  constructor(private readonly host: CongestionHost) {
    this.round = { startMs: host.clock.now(), acked: 0, mostWaiting: 0 }
  }

  get ackEvery(): number {
    return Math.min(MAX_ACK_EVERY, Math.max(1, Math.floor(this.cwnd / ACKS_A_WINDOW)))
  }

  get gapMs(): number {
    return (this.rttMs ?? 0) / (PACING_GAIN * (1 + this.growth) * this.cwnd)
  }

  /** Some hop cannot see its queue, so loss is the only sign of congestion. */
  private get isBlind(): boolean {
    return this.waiting === UNKNOWN_BACKLOG
  }

  acknowledged({ acked, answered, backlog, rttMs, nowMs }: Acknowledgement, flightSize: number): void {
    const { round } = this
    for (const { resentFor } of acked) this.loss += ((resentFor === 'validNack' ? 1 : 0) - this.loss) * LOSS_WEIGHT
    // One packet that has waited for a route must not slow all those that follow.
    if (rttMs !== undefined) this.rttMs = Math.min(rttMs, 1.25 * (this.rttMs ?? rttMs))
    if (backlog === undefined) return
    this.waiting = backlog
    round.acked += acked.length
    round.mostWaiting = Math.max(round.mostWaiting, backlog)
    const change = this.changeARound() * Math.min(1, acked.length / this.cwnd)
    // A window that is not being used has not been shown to be safe, so it does not grow (RFC 7661).
    if (change < 0 || 2 * flightSize >= this.cwnd) this.cwnd = Math.max(MIN_WINDOW, this.cwnd + change)
    if (answered && answered.sentAtMs >= round.startMs) this.steer(nowMs)
  }

  lost(): void {
    if (this.waiting < this.target && this.loss < HEAVY_LOSS) return
    this.cwnd = Math.max(MIN_WINDOW, this.cwnd * (this.isBlind ? 0.5 : 0.7))
    this.hasLost = true
    this.growth = 0
  }

  timedOut(): void {
    this.cwnd = MIN_WINDOW
    this.growth = 1
  }

  private changeARound(): number {
    const { waiting, target, cwnd } = this
    if (this.isBlind) return this.hasLost ? 1 : cwnd
    if (waiting >= target) this.growth = 0
    return Math.max(-cwnd / 2, (target - waiting) / 2) + this.growth * cwnd
  }

  private steer(nowMs: number): void {
    const { startMs, acked, mostWaiting } = this.round
    const fitting = (acked * TARGET.waitMs) / Math.max(nowMs - startMs, 0.001)
    this.target = Math.min(TARGET.max, Math.max(TARGET.min, fitting))
    const isEmpty = mostWaiting < this.target / 2 && this.loss < HEAVY_LOSS
    if (isEmpty) this.growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.growth))
    else if (this.growth < 1) this.growth = 0
    this.round = { startMs: nowMs, acked: 0, mostWaiting: 0 }
  }
}

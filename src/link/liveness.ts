// Sending a frame arms a deadline scaled to the link's round trip, and each acknowledgement pushes it back. When it
// passes, a few probes go out in quick succession; if they too go unanswered, the link has failed. An idle link costs
// nothing.
import { type Clock, Timer } from '../clock.js'
import { RttEstimator } from '../rtt-estimator.js'

const ACK_DELAY_MS = { min: 15, max: 200 }

const MIN_MARGIN_MS = 15
const UNMEASURED_BOUND_MS = 120
/** With a fifth of the frames lost each way, six probes all fail once in 460 tries. A worse link earns more. */
const MIN_PROBES = 6
const MAX_PROBES = 48
/** A link that has needed n probes may need this many times as many. On a clean one, the neighbour was only busy. */
const PROBE_MARGIN = { lossy: 4, clean: 2 }
const PATIENCE_HALF_LIFE_MS = 10_000
/** A link that answers this soon after it was given up had not failed. */
const FALSE_ALARM_MS = 500
/** While packets still come from the neighbour, its answers may only be queued behind them. */
const EXTRA_PROBES_WHILE_HEARD = 10
const MIN_PROBE_GAP_MS = 12
/** A timer this late means that this process was paused, and the answers may be waiting in its socket. */
const PAUSE_MS = 20
const MAX_PAUSES = 3
const MIN_REVIVAL_GAP_MS = 50
/** A failed link is probed at this share of its time down, so its return is seen that much later at most. */
const REVIVAL_SHARE = 1 / 32
const MAX_TIMED_FRAMES = 1024

export interface LivenessHooks {
  sendProbe(): void
  failed(): void
  losesMuch(): boolean
}

/** A frame that was sent behind `ahead` unacknowledged ones, and is the latest of `count` that are now answered. */
export interface TimedFrame {
  sentAtMs: number
  rttMs: number
  ahead: number
  count: number
}

export class Liveness {
  readonly rtt = new RttEstimator()
  private readonly timer: Timer
  private readonly timed: { sequence: number; sentAtMs: number; ahead: number }[] = []
  private latestSequence = 0
  private probesSent = 0
  private patience = { probes: MIN_PROBES, atMs: 0 }
  private pauses = 0
  private heardPacket = false
  private failedAtMs: number | undefined

  constructor(
    private readonly clock: Clock,
    private readonly hooks: LivenessHooks,
  ) {
    this.timer = new Timer(clock, (lateMs) => this.expire(lateMs))
  }

  /**
   * A frame is acknowledged within this time: by a frame that goes the other way, or else by one of its own. On a slow
   * or crowded channel such a frame is costly, and the round trip is long. Both ends see about the same one.
   */
  get ackDelayMs(): number {
    return Math.min(ACK_DELAY_MS.max, Math.max(ACK_DELAY_MS.min, (this.rtt.srttMs ?? 0) * 0.75))
  }

  frameSent(sequence: number, ahead: number): void {
    this.latestSequence = sequence
    if (this.timed.length === MAX_TIMED_FRAMES) this.timed.shift()
    this.timed.push({ sequence, sentAtMs: this.clock.now(), ahead })
    this.expectAnswer()
  }

  expectAnswer(): void {
    if (!this.timer.armed) this.timer.setAfter(this.boundMs)
  }

  /** The neighbour has acknowledged a frame that it had not before. */
  acknowledged(sequence: number): TimedFrame | undefined {
    const nowMs = this.clock.now()
    const before = this.timed.length
    let timed
    let sample: TimedFrame | undefined
    while (this.timed[0] && this.timed[0].sequence <= sequence) timed = this.timed.shift()
    // On a link that has been down, the answer to any frame but the latest may have waited out the outage.
    if (timed?.sequence === sequence && (this.failedAtMs === undefined || sequence === this.latestSequence)) {
      this.rtt.add(nowMs - timed.sentAtMs)
      sample = {
        sentAtMs: timed.sentAtMs,
        rttMs: nowMs - timed.sentAtMs,
        ahead: timed.ahead,
        count: before - this.timed.length,
      }
    }
    const needed =
      nowMs - (this.failedAtMs ?? nowMs) < FALSE_ALARM_MS
        ? PROBE_MARGIN[this.hooks.losesMuch() ? 'lossy' : 'clean'] * this.probesSent
        : 0
    if (needed > MIN_PROBES && needed > this.allowedProbes)
      this.patience = { probes: Math.min(MAX_PROBES, needed), atMs: nowMs }
    this.relax()
    if (sequence < this.latestSequence) this.timer.setAfter(this.boundMs)
    return sample
  }

  packetHeard(): void {
    this.heardPacket = true
  }

  /** Takes the link as failed, and starts to watch for its return. */
  fail(): void {
    this.failedAtMs ??= this.clock.now()
    this.timer.setAfter(MIN_REVIVAL_GAP_MS)
  }

  reset(): void {
    this.timed.length = 0
    this.relax()
  }

  stop(): void {
    this.timer.stop()
  }

  private relax(): void {
    this.probesSent = this.pauses = 0
    this.heardPacket = false
    this.failedAtMs = undefined
    this.timer.clear()
  }

  private get boundMs(): number {
    return (this.rtt.boundMs(MIN_MARGIN_MS) ?? UNMEASURED_BOUND_MS) + this.ackDelayMs
  }

  private get allowedProbes(): number {
    const { probes, atMs } = this.patience
    return Math.max(
      MIN_PROBES,
      Math.round(probes * 0.5 ** Math.max(0, (this.clock.now() - atMs) / PATIENCE_HALF_LIFE_MS)),
    )
  }

  private expire(lateMs: number): void {
    if (this.failedAtMs !== undefined) {
      return this.probe(
        Math.max(MIN_REVIVAL_GAP_MS, 2 * this.boundMs, (this.clock.now() - this.failedAtMs) * REVIVAL_SHARE),
      )
    }
    const allowed = this.allowedProbes + (this.heardPacket ? EXTRA_PROBES_WHILE_HEARD : 0)
    this.heardPacket = false
    if (this.probesSent < allowed) {
      const isLast = ++this.probesSent >= this.allowedProbes
      return this.probe(
        isLast ? this.boundMs - this.ackDelayMs : Math.max(MIN_PROBE_GAP_MS, (this.rtt.srttMs ?? 0) / 2),
      )
    }
    if (lateMs > PAUSE_MS && this.pauses++ < MAX_PAUSES) return this.probe(this.boundMs)
    this.hooks.failed()
  }

  private probe(waitMs: number): void {
    this.timer.setAfter(waitMs)
    this.hooks.sendProbe()
  }
}

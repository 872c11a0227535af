// Sending a frame arms a deadline scaled to the link's round trip, and each acknowledgement pushes it back. When it
// passes, a few probes go out in quick succession; if they too go unanswered, the link has failed. An idle link costs
// nothing.
import { type Clock, Timer } from '../clock.js'
import { RttEstimator } from '../rtt-estimator.js'

/** A frame is acknowledged within this time: by a frame that goes the other way, or else by one of its own. */
export const ACK_DELAY_MS = 15

const MIN_MARGIN_MS = 15
const UNMEASURED_BOUND_MS = 120
/** With a fifth of the frames lost each way, six probes all fail once in 460 tries. */
const PROBES = 6
/** While packets still come from the neighbour, its answers may only be queued behind them. */
const PROBES_WHILE_HEARD = 16
const MIN_PROBE_GAP_MS = 20
/** A timer this late means that this process was paused, and the answers may be waiting in its socket. */
const PAUSE_MS = 20
const MAX_PAUSES = 3
const MIN_REVIVAL_GAP_MS = 50
/** A failed link is probed at this share of its time down, so its return is seen that much later at most. */
const REVIVAL_SHARE = 1 / 16
const TIMING_GAP_MS = 10
const MAX_TIMED_FRAMES = 32

export interface LivenessHooks {
  sendProbe(): void
  failed(): void
}

export class Liveness {
  readonly rtt = new RttEstimator()
  private readonly timer: Timer
  private readonly timed: { sequence: number; sentAtMs: number }[] = []
  private latestSequence = 0
  private probesSent = 0
  private pauses = 0
  private heardPacket = false
  private failedAtMs: number | undefined

  constructor(
    private readonly clock: Clock,
    private readonly hooks: LivenessHooks,
  ) {
    this.timer = new Timer(clock, (lateMs) => this.expire(lateMs))
  }

  frameSent(sequence: number): void {
    const nowMs = this.clock.now()
    this.latestSequence = sequence
    if (nowMs - (this.timed.at(-1)?.sentAtMs ?? -Infinity) >= TIMING_GAP_MS) {
      if (this.timed.length === MAX_TIMED_FRAMES) this.timed.shift()
      this.timed.push({ sequence, sentAtMs: nowMs })
    }
    if (!this.timer.armed) this.timer.setAt(nowMs + this.boundMs)
  }

  /** The neighbour has acknowledged a frame that it had not before. */
  acknowledged(sequence: number): void {
    let sentAtMs: number | undefined
    while (this.timed[0] && this.timed[0].sequence <= sequence) sentAtMs = this.timed.shift()?.sentAtMs
    if (sentAtMs !== undefined) this.rtt.add(this.clock.now() - sentAtMs)
    this.reset()
    if (sequence < this.latestSequence) this.timer.setAfter(this.boundMs)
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
    this.probesSent = this.pauses = 0
    this.heardPacket = false
    this.failedAtMs = undefined
    this.timer.clear()
  }

  stop(): void {
    this.timer.stop()
  }

  private get boundMs(): number {
    return (this.rtt.boundMs(MIN_MARGIN_MS) ?? UNMEASURED_BOUND_MS) + ACK_DELAY_MS
  }

  private expire(lateMs: number): void {
    if (this.failedAtMs !== undefined) {
      return this.probe(Math.max(MIN_REVIVAL_GAP_MS, (this.clock.now() - this.failedAtMs) * REVIVAL_SHARE))
    }
    const allowed = this.heardPacket ? PROBES_WHILE_HEARD : PROBES
    this.heardPacket = false
    if (this.probesSent < allowed) {
      const isLast = ++this.probesSent >= PROBES
      return this.probe(isLast ? this.boundMs : Math.max(MIN_PROBE_GAP_MS, (this.rtt.srttMs ?? 0) / 4))
    }
    if (lateMs > PAUSE_MS && this.pauses++ < MAX_PAUSES) return this.probe(this.boundMs)
    this.hooks.failed()
  }

  private probe(waitMs: number): void {
    this.timer.setAfter(waitMs)
    this.hooks.sendProbe()
  }
}

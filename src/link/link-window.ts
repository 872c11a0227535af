// The host's own queue cannot be seen or reordered, and a repair that waits behind it holds up every later frame. So
// only as many frames are let out as the link delivers in its least round trip and a short wait. The rest wait here.
import { LINK_TICKS_A_MS } from '../wire/frame.js'
import { ahead16 } from '../wire/serial.js'
import type { TimedFrame } from './liveness.js'

const TARGET_WAIT_MS = 16
/** On a link that loses frames, the cause may be that queue itself. No more than this many are then put in it. */
const SHALLOW_FRAMES = { min: 12, max: 16, shareOfWindow: 1 / 4 }
/** At this loss the wait is halved, since the queue may be shallower still, and repairs are due sooner. */
const HALVING_LOSS = 0.025
/** Below this, some train gets through whole and shows the true speed. */
const NOTABLE_LOSS = 0.2
const MIN_WAIT_SHARE = 1 / 16
const FRAMES_AN_ACK = { min: 4, max: 24 }
const ACKS_A_WINDOW = 3
/** Twice as many as bring an acknowledgement, so that the link never idles for one. */
const MIN_FRAMES = 2 * FRAMES_AN_ACK.min
const INITIAL_FRAMES = 12
const SMALL_WINDOW = 48
/** The link's speed is the best that a train of frames has shown in the last one or two of these periods. */
const SPEED = { frames: 12, trainsAWindow: 8, periodMs: 1000 }
/** Above 1, or a link that has become faster would never show it. */
const PACING_GAIN = 1.05

export class LinkWindow {
  /** The most frames that may be unacknowledged. */
  frames = INITIAL_FRAMES
  /** The round trip with an empty queue. */
  private baseRttMs = Infinity
  /** The way there with an empty queue, in ticks, and including the difference between the two clocks. */
  private baseTicks: number | undefined
  /** A new link may have to take over a flow at full speed, so its window doubles until there is a queue or a loss. */
  private isStarting = true
  private train = { startMs: -Infinity, delivered: 0 }
  private frameMs = { now: Infinity, before: Infinity, untilMs: 0 }
  /** When the host's queue will be empty, if the link is as fast as it seems. */
  private drainedAtMs = -Infinity

  get ackEvery(): number {
    return Math.min(FRAMES_AN_ACK.max, Math.max(FRAMES_AN_ACK.min, Math.floor(this.frames / ACKS_A_WINDOW)))
  }

  /** When a shallow queue will have room for another frame. */
  get roomAtMs(): number {
    return this.drainedAtMs - this.shallowFrames * this.gapMs
  }

  private get shallowFrames(): number {
    return Math.min(SHALLOW_FRAMES.max, Math.max(SHALLOW_FRAMES.min, this.frames * SHALLOW_FRAMES.shareOfWindow))
  }

  private get gapMs(): number {
    const frameMs = Math.min(this.frameMs.now, this.frameMs.before)
    return frameMs === Infinity ? 0 : frameMs / PACING_GAIN
  }

  sent(nowMs: number): void {
    this.drainedAtMs = Math.max(this.drainedAtMs, nowMs) + this.gapMs
  }

  /** The neighbour has now had `delivered` frames in all. Those that were lost have taken the link's time too. */
  progressed(delivered: number, loss: number, nowMs: number): void {
    const { train, frameMs } = this
    if (delivered - train.delivered < Math.max(SPEED.frames, this.frames / SPEED.trainsAWindow)) return
    if (nowMs > frameMs.untilMs) this.frameMs = { now: Infinity, before: frameMs.now, untilMs: nowMs + SPEED.periodMs }
    this.frameMs.now = Math.min(
      this.frameMs.now,
      ((loss > NOTABLE_LOSS ? 1 - loss : 1) * (nowMs - train.startMs)) / (delivered - train.delivered),
    )
    this.train = { startMs: nowMs, delivered }
    // What was booked at a speed that has proved too low, or after a pause, has long gone.
    this.drainedAtMs = Math.min(this.drainedAtMs, nowMs + this.shallowFrames * this.gapMs)
  }

  /**
   * A frame that left behind `ahead` others is acknowledged, `count` in all. Up to `slackMs` of delay may be jitter.
   * `loss` is undefined on a link that has lost nothing of late.
   */
  sample(
    { sentAtMs, rttMs, ahead, count }: TimedFrame,
    arrival: number,
    slackMs: number,
    loss: number | undefined,
  ): void {
    // A long round trip behind few frames means that the link itself has become slower.
    if (rttMs < this.baseRttMs) this.baseRttMs = rttMs
    else if (ahead < MIN_FRAMES / 2 || this.frames === MIN_FRAMES) this.baseRttMs += (rttMs - this.baseRttMs) / 64
    const share = Math.max(MIN_WAIT_SHARE, 1 / (1 + (loss ?? 0) / HALVING_LOSS))
    const waitMs = share * Math.max(TARGET_WAIT_MS, this.baseRttMs / 2)
    // By Little's law, this share of the frames ahead was on its way and not in the queue.
    const queueMs = this.queueMs(arrival - Math.round(sentAtMs * LINK_TICKS_A_MS), rttMs)
    const moving = 1 - Math.max(0, queueMs - slackMs) / Math.max(rttMs, 0.001)
    const waiting = Math.min(
      waitMs / Math.max(rttMs, 0.001),
      loss === undefined ? Infinity : this.shallowFrames / (ahead + 1),
    )
    // Over one round trip the window moves towards what would give the allowed wait, by a factor of two at most.
    this.isStarting &&= loss === undefined && 1 - moving < waiting / 2
    const change = this.isStarting ? 1 : Math.max(-0.5, Math.min(1, moving + waiting - 1))
    // It stays ahead of a transport's slow start, but a small one grows only as far as has been shown to be safe.
    const isTried =
      change < 0
        ? ahead >= MIN_FRAMES / 2
        : (ahead + 1) * Math.min(2, 1 + (this.frames > SMALL_WINDOW ? 1 : (loss === undefined ? 2 : 1) * change)) >=
          this.frames
    if (isTried) this.frames = Math.max(MIN_FRAMES, this.frames + change * Math.min(count, this.frames))
  }

  /**
   * How long a frame waited on its way there. The round trip will not do, since acknowledgements wait behind whatever
   * the neighbour sends. But the two clocks drift, so the round trip sets the bounds.
   */
  private queueMs(ticks: number, rttMs: number): number {
    const measuredMs = ahead16(ticks, this.baseTicks ?? ticks) / LINK_TICKS_A_MS
    const bothWaysMs = rttMs - this.baseRttMs
    const queueMs = Math.max(0, Math.min(bothWaysMs, measuredMs))
    this.baseTicks = ticks - Math.round(queueMs * LINK_TICKS_A_MS)
    return Math.max(queueMs, bothWaysMs - 2 * Math.max(TARGET_WAIT_MS, this.baseRttMs / 2))
  }
}

// An airtime queue limit, as in Linux's AQL. The host's own queue cannot be seen or reordered, and a repair that waits behind it holds up every later frame. So
// only as many frames are let out as the link delivers in its least round trip and a short wait. The rest wait here.
import { LINK_TICKS_A_MS } from '../../wire/frame.js'
import { ahead16 } from '../../wire/serial.js'

/** A frame that was sent behind `ahead` unacknowledged ones, and is the latest of `count` that are now answered. */
export interface TimedFrame {
  sentAtMs: number
  rttMs: number
  ahead: number
  count: number
  arrival: number
}

export const WINDOW = {
  /** The wait in the host's queue that the window aims at. On a long link it is half the round trip. Where hops contend,
   * their waits add up, and a short queue at each keeps the channel busy. A keystroke cannot pass that queue, so it is short beside those too. */
  waitMs: { usual: 12, short: 5 },
  /** Enough to keep a link busy while an acknowledgement comes back, and few enough for a radio to give up on quickly. */
  minFrames: 10,
  initialFrames: 12,
  /** Up to this size a window grows only as far as it has been used. */
  smallFrames: 48,
  /** The share of a window that brings an acknowledgement. On a contended channel, others use the pause that waiting for it leaves. */
  ackShare: { clean: 0.7, contended: 1, lossy: 0.3 },
  maxAckEvery: 24,
  /** On a link that loses frames, the cause may be that queue itself. No more than this many are then put in it. */
  shallowFrames: { min: 12, max: 16, shareOfWindow: 1 / 4 },
  /** At this loss the wait is halved, since the queue may be shallower still, and repairs are due sooner. */
  halvingLoss: 0.025,
  minWaitShare: 1 / 16,
  /** Below this, some train gets through whole and shows the true speed. */
  notableLoss: 0.2,
  /** The link's speed is the best that a train of frames, longer than the jitter, has shown in the last one or two periods. */
  speed: { frames: 12, trainsAWindow: 8, reorderings: 2, periodMs: 1000 },
  /** The pace makes up in a round trip what the host's queue lacks or has too much, within this share. So a faster link shows. */
  maxPacingGain: 0.05,
}

export class LinkWindow {
  /** The most frames that may be unacknowledged. */
  frames = WINDOW.initialFrames
  /** How many frames wait in the host's queue. */
  hostFrames = 0
  /** The round trip with an empty queue. */
  baseRttMs = Infinity
  /** The way there with an empty queue, in ticks, and including the difference between the two clocks. */
  private baseTicks: number | undefined
  /** A new link may have to take over a flow at full speed, so its window doubles until there is a queue or a loss. */
  private isStarting = true
  private train = { startMs: -Infinity, delivered: 0, isAppLimited: true }
  private frameMs = { now: Infinity, before: Infinity, untilMs: 0 }
  /** When the host's queue will be empty, if the link is as fast as it seems. */
  private drainedAtMs = -Infinity

  constructor(private readonly wantsShortQueue: () => boolean) {}

  /** A lost acknowledgement must not idle the link, so one that loses frames asks for more. */
  ackEvery(link: keyof typeof WINDOW.ackShare): number {
    return Math.min(WINDOW.maxAckEvery, Math.max(2, Math.floor(this.frames * WINDOW.ackShare[link])))
  }

  /** When a shallow queue will have room for another frame. */
  get roomAtMs(): number {
    return this.drainedAtMs - this.shallowFrames * this.gapMs
  }

  private get targetMs(): number {
    return Math.max(WINDOW.waitMs[this.wantsShortQueue() ? 'short' : 'usual'], this.baseRttMs / 2)
  }

  private get shallowFrames(): number {
    return Math.min(
      WINDOW.shallowFrames.max,
      Math.max(WINDOW.shallowFrames.min, this.frames * WINDOW.shallowFrames.shareOfWindow),
    )
  }

  private get gapMs(): number {
    const frameMs = Math.min(this.frameMs.now, this.frameMs.before)
    if (frameMs === Infinity) return 0
    const spare = (this.shallowFrames - this.hostFrames) / this.frames
    return frameMs / (1 + Math.max(-WINDOW.maxPacingGain, Math.min(WINDOW.maxPacingGain, spare)))
  }

  sent(nowMs: number): void {
    this.drainedAtMs = Math.max(this.drainedAtMs, nowMs) + this.gapMs
  }

  /** The link has had less to send than it could, so the present train may show it as slower than it is. */
  appLimited(): void {
    this.train.isAppLimited = true
  }

  /** The neighbour has now had `delivered` frames in all. Those that were lost have taken the link's time too, unless its queue overflowed. */
  progressed(delivered: number, loss: number, reorderingMs: number, nowMs: number): void {
    const { train, frameMs } = this
    if (nowMs - train.startMs < WINDOW.speed.reorderings * reorderingMs) return
    if (delivered - train.delivered < Math.max(WINDOW.speed.frames, this.frames / WINDOW.speed.trainsAWindow)) return
    if (nowMs > frameMs.untilMs && !train.isAppLimited)
      this.frameMs = { now: Infinity, before: frameMs.now, untilMs: nowMs + WINDOW.speed.periodMs }
    // A trickle shows only that the link is no slower, and a pace set by it alone would hold for good.
    if (!train.isAppLimited || this.gapMs > 0)
      this.frameMs.now = Math.min(
        this.frameMs.now,
        ((loss > WINDOW.notableLoss && this.hostFrames < this.shallowFrames ? 1 - loss : 1) * (nowMs - train.startMs)) /
          (delivered - train.delivered),
      )
    this.train = { startMs: nowMs, delivered, isAppLimited: false }
    // What was booked at a speed that has proved too low, or after a pause, has long gone.
    this.drainedAtMs = Math.min(this.drainedAtMs, nowMs + this.shallowFrames * this.gapMs)
  }

  /**
   * A frame that left behind `ahead` others is acknowledged, `count` in all. Up to `slackMs` of delay may be jitter.
   * `loss` is undefined on a link that has lost nothing of late.
   */
  sample({ sentAtMs, rttMs, ahead, count, arrival }: TimedFrame, slackMs: number, loss: number | undefined): void {
    // A long round trip behind few frames means that the link itself has become slower.
    if (rttMs < this.baseRttMs) this.baseRttMs = rttMs
    else if (ahead < WINDOW.minFrames / 2 || this.frames === WINDOW.minFrames)
      this.baseRttMs += (rttMs - this.baseRttMs) / 64
    const share = Math.max(WINDOW.minWaitShare, 1 / (1 + (loss ?? 0) / WINDOW.halvingLoss))
    const waitMs = share * this.targetMs
    // By Little's law, this share of the frames ahead was on its way and not in the queue.
    const queueMs = this.queueMs(arrival - Math.round(sentAtMs * LINK_TICKS_A_MS), rttMs)
    const moving = 1 - Math.max(0, queueMs - slackMs) / Math.max(rttMs, 0.001)
    this.hostFrames += ((1 - moving) * (ahead + 1) - this.hostFrames) / 2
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
        ? ahead >= WINDOW.minFrames / 2
        : (ahead + 1) *
            Math.min(2, 1 + (this.frames > WINDOW.smallFrames ? 1 : (loss === undefined ? 2 : 1) * change)) >=
          this.frames
    if (isTried) this.frames = Math.max(WINDOW.minFrames, this.frames + change * Math.min(count, this.frames))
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
    return Math.max(queueMs, bothWaysMs - 2 * this.targetMs)
  }
}

// The host's own queue cannot be seen or reordered, and a repair that waits behind it holds up every later frame. So
// only as many frames are let out as the link delivers in its least round trip and a short wait. The rest wait here.

const TARGET_WAIT_MS = 8
/** Twice as many as bring an acknowledgement, so that the link never idles for one. */
const MIN_FRAMES = 8
const INITIAL_FRAMES = 32

export class LinkWindow {
  /** The most frames that may be unacknowledged. */
  frames = INITIAL_FRAMES
  /** The round trip with an empty queue. */
  private baseRttMs = Infinity

  /** A frame that left behind `ahead` others is acknowledged, `count` in all. Up to `slackMs` of delay may be jitter. */
  sample(rttMs: number, ahead: number, count: number, slackMs: number): void {
    // A long round trip behind few frames means that the link itself has become slower.
    if (rttMs < this.baseRttMs) this.baseRttMs = rttMs
    else if (ahead < MIN_FRAMES / 2 || this.frames === MIN_FRAMES) this.baseRttMs += (rttMs - this.baseRttMs) / 64
    const allowedMs = this.baseRttMs + Math.max(TARGET_WAIT_MS, this.baseRttMs / 2) + slackMs
    // Over one round trip the window moves towards what would give the allowed wait, by a factor of two at most.
    const change = Math.max(-0.5, Math.min(1, allowedMs / Math.max(rttMs, 0.001) - 1))
    // It stays ahead of a transport's slow start, but a window that is mostly empty has not been tried.
    const isTried = change < 0 ? ahead >= MIN_FRAMES / 2 : 4 * (ahead + 1) >= this.frames
    if (isTried) this.frames = Math.max(MIN_FRAMES, this.frames + change * Math.min(count, this.frames))
  }
}

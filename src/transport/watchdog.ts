import { type Clock, Timer } from '../clock.js'

const KEEP_ALIVE_MS = 10_000
const KEEP_ALIVE_RETRIES_A_PERIOD = 5

export interface WatchdogHooks {
  /** Nothing has come for a while. Undefined if an idle connection is to stay silent. */
  keepAlive: (() => void) | undefined
  gaveUp(): void
}

/** Ends a connection that waits too long for its peer, and makes an idle one ask whether the peer is still there. */
export class Watchdog {
  private readonly deadline: Timer
  private readonly silence: Timer | undefined
  private readonly periodMs: number

  constructor(
    clock: Clock,
    private readonly timeoutMs: number,
    hooks: WatchdogHooks,
  ) {
    const { keepAlive } = hooks
    this.periodMs = Math.min(KEEP_ALIVE_MS, timeoutMs)
    this.deadline = new Timer(clock, () => hooks.gaveUp())
    this.silence =
      keepAlive &&
      new Timer(clock, () => {
        this.silence?.setAfter(this.periodMs / KEEP_ALIVE_RETRIES_A_PERIOD)
        this.expectAnswer()
        keepAlive()
      })
    this.heard()
  }

  heard(): void {
    this.silence?.setAfter(this.periodMs)
  }

  expectAnswer(): void {
    if (!this.deadline.armed) this.deadline.setAfter(this.timeoutMs)
  }

  progressed(expectsMore: boolean): void {
    if (expectsMore) this.deadline.setAfter(this.timeoutMs)
    else this.deadline.clear()
  }

  stop(): void {
    this.deadline.stop()
    this.silence?.stop()
  }
}

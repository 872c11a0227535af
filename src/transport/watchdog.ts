// The user timeout and the keep-alive (RFC 9293, sections 3.8.3 and 3.8.4). A transport's own timers have the first half
// of the timeout. They may have backed off past its end, so in the second half the watchdog checks the path itself.
// It gives up when the peer is silent for the whole timeout, or is heard for that second half while no data gets through.
import { type Clock, Timer } from '../base/clock.js'

const KEEP_ALIVE_MS = 10_000
const KEEP_ALIVE_RETRIES_A_PERIOD = 5
/** A route that has returned is put to use within this time, and even a short timeout has room for some losses. */
const CHECKS = { maxGapMs: 1000, atLeast: 10 }

export interface WatchdogHooks {
  /** Nothing has come for a while. Undefined if an idle connection is to stay silent. */
  keepAlive: (() => void) | undefined
  /** Half of the timeout has passed with no progress. Called again and again until there is some. */
  checkPath(): void
  gaveUp(): void
}

export class Watchdog {
  private readonly deadline: Timer
  private readonly checks: Timer
  private readonly silence: Timer | undefined
  private readonly periodMs: number
  private heardAtMs = -Infinity
  /** For how long the checks have found the peer there, with no progress. */
  private fruitlessMs = 0

  constructor(
    private readonly clock: Clock,
    private readonly timeoutMs: number,
    private readonly hooks: WatchdogHooks,
  ) {
    const { keepAlive } = hooks
    this.periodMs = Math.min(KEEP_ALIVE_MS, timeoutMs)
    this.deadline = new Timer(clock, () => hooks.gaveUp())
    this.checks = new Timer(clock, () => this.check())
    this.silence =
      keepAlive &&
      new Timer(clock, () => {
        this.silence?.setAfter(this.periodMs / KEEP_ALIVE_RETRIES_A_PERIOD)
        this.expectAnswer()
        keepAlive()
      })
    this.heard()
  }

  /** Any segment has come from the peer. */
  heard(): void {
    this.heardAtMs = this.clock.now()
    this.silence?.setAt(this.heardAtMs + this.periodMs)
    if (this.deadline.armed) this.deadline.setAt(this.heardAtMs + this.timeoutMs)
  }

  /** Starts the timeout, unless it runs. */
  expectAnswer(): void {
    if (!this.deadline.armed) this.restart(0)
  }

  /** There has been progress, and more is due. The timeout starts anew when the peer is next asked, `afterMs` from now. */
  restart(afterMs: number): void {
    const startMs = this.clock.now() + afterMs
    this.fruitlessMs = 0
    this.checks.setAt(startMs + this.timeoutMs / 2)
    this.deadline.setAt(startMs + this.timeoutMs)
  }

  /** The peer owes nothing. */
  rest(): void {
    this.checks.clear()
    this.deadline.clear()
  }

  stop(): void {
    this.deadline.stop()
    this.checks.stop()
    this.silence?.stop()
  }

  private check(): void {
    const halfMs = this.timeoutMs / 2
    const gapMs = Math.min(CHECKS.maxGapMs, halfMs / CHECKS.atLeast)
    if (this.clock.now() - this.heardAtMs <= gapMs) this.fruitlessMs += gapMs
    if (this.fruitlessMs > halfMs) return this.hooks.gaveUp()
    this.checks.setAfter(gapMs)
    this.hooks.checkPath()
  }
}

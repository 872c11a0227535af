import { Timer } from '../clock.js'
import type { Context } from '../context.js'

export const HELLO_INTERVAL_MS = 1000

const JITTER_MS = 100
const PROMPT_JITTER_MS = 30
const MIN_GAP_MS = 100

/** Decides when a carrier says hello: once a second, and sooner when there is news for a neighbour. */
export class Beacon {
  private readonly timer: Timer
  private sentAtMs = -Infinity

  constructor(
    private readonly context: Context,
    isPeriodic: boolean,
    sendHello: () => void,
  ) {
    this.timer = new Timer(context.clock, () => {
      this.sentAtMs = context.clock.now()
      if (isPeriodic) this.timer.setAfter(HELLO_INTERVAL_MS - JITTER_MS * context.random())
      sendHello()
    })
    if (isPeriodic) this.prompt()
  }

  prompt(): void {
    const { clock, random } = this.context
    this.timer.setWithin(Math.max(0, this.sentAtMs + MIN_GAP_MS - clock.now()) + PROMPT_JITTER_MS * random())
  }

  stop(): void {
    this.timer.stop()
  }
}

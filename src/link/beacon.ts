import { Timer } from '../clock.js'
import type { Context } from '../context.js'
import { BROADCAST_HEADER_BYTES } from '../wire/frame.js'
import { helloBytes } from '../wire/hello.js'

export const HELLO_INTERVAL_MS = 1000

const MAX_INTERVAL_MS = 10_000
/** With Ethernet's, IPv6's and UDP's headers, and over all carriers. */
const BYTES_A_SECOND = 170
const HEADER_BYTES = 62
/** However many share a channel, they send about this many hellos a second between them. */
const HELLOS_A_SECOND = 4
const JITTER_SHARE = 1 / 10
const PROMPT_JITTER_MS = 30
const MIN_GAP_SHARE = 0.1

export function helloIntervalMs(name: string, heardCount: number, carriers: number, sealBytes: number): number {
  const bytes = carriers * (HEADER_BYTES + sealBytes + BROADCAST_HEADER_BYTES + helloBytes(name, heardCount))
  const seconds = Math.max(bytes / BYTES_A_SECOND, heardCount / HELLOS_A_SECOND)
  return Math.min(MAX_INTERVAL_MS, Math.max(HELLO_INTERVAL_MS, Math.round(1000 * seconds)))
}

/** Decides when a carrier says hello: at intervals, and sooner when there is news for a neighbour. */
export class Beacon {
  private readonly timer: Timer
  private quietUntilMs = -Infinity

  /** `sendHello` returns the interval that it has promised. */
  constructor(
    private readonly context: Context,
    isPeriodic: boolean,
    sendHello: () => number,
  ) {
    this.timer = new Timer(context.clock, () => {
      const jitter = isPeriodic ? JITTER_SHARE * context.random() : 0
      const intervalMs = sendHello()
      this.quietUntilMs = context.clock.now() + MIN_GAP_SHARE * intervalMs
      if (isPeriodic) this.timer.setAfter(intervalMs * (1 - jitter))
    })
    if (isPeriodic) this.prompt()
  }

  prompt(): void {
    const { clock, random } = this.context
    this.timer.setWithin(Math.max(0, this.quietUntilMs - clock.now()) + PROMPT_JITTER_MS * random())
  }

  stop(): void {
    this.timer.stop()
  }
}

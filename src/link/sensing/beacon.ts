import { Timer } from '../../base/clock.js'
import type { Context } from '../../context/context.js'

export const HELLO_INTERVAL_MS = 1000

export const BEACON = {
  maxIntervalMs: 10_000,
  /** What an idle node may send, over all carriers, with Ethernet's, IPv6's and UDP's headers. */
  bytesASecond: 170,
  headerBytes: 62,
  /** However many share a channel, they send about this many hellos a second between them. */
  hellosASecond: 4,
  /** Nodes that started together must not stay in step. */
  jitterShare: 1 / 10,
  promptJitterMs: 30,
  /** Of the interval: news brings a hello no sooner than this after the one before. */
  minGapShare: 0.1,
  /** While routing weighs the links, hellos are its probes: this often at most, and for this share of the airtime. */
  quickGapMs: 85,
  quickShare: 0.045,
  quickForMs: 2500,
}

/** `bytes` is the length of one hello on each carrier. */
export function idleIntervalMs(bytes: number, carriers: number, heardCount: number): number {
  const seconds = Math.max(
    (carriers * (BEACON.headerBytes + bytes)) / BEACON.bytesASecond,
    heardCount / BEACON.hellosASecond,
  )
  return Math.min(BEACON.maxIntervalMs, Math.max(HELLO_INTERVAL_MS, Math.round(1000 * seconds)))
}

export function quickGapMs(helloAirtimeMs: number, heardCount: number): number {
  return Math.max(BEACON.quickGapMs, ((heardCount + 1) * helloAirtimeMs) / BEACON.quickShare)
}

export interface BeaconHost {
  /** The interval of an idle node, and the gap between quick hellos. */
  gaps(): { idleMs: number; quickMs: number }
  sayHello(intervalMs: number, nextInMs: number): void
}

/** Decides when a carrier says hello: at intervals, sooner when there is news, and often while links are being weighed. */
export class Beacon {
  private readonly timer: Timer
  private saidAtMs = -Infinity
  private quietUntilMs = -Infinity
  private quickUntilMs = -Infinity

  constructor(
    private readonly context: Context,
    private readonly isPeriodic: boolean,
    private readonly host: BeaconHost,
  ) {
    this.timer = new Timer(context.clock, () => this.expire())
    if (isPeriodic) this.prompt()
  }

  prompt(): void {
    const { clock, random } = this.context
    this.timer.setWithin(Math.max(0, this.quietUntilMs - clock.now()) + BEACON.promptJitterMs * random())
  }

  quicken(): void {
    const { clock, random } = this.context
    const nowMs = clock.now()
    if (nowMs >= this.quickUntilMs) {
      const { idleMs, quickMs } = this.host.gaps()
      this.timer.setWithin(
        Math.max(0, this.saidAtMs - nowMs + Math.min(idleMs, quickMs)) + BEACON.quickGapMs * random(),
      )
    }
    this.quickUntilMs = nowMs + BEACON.quickForMs
  }

  stop(): void {
    this.timer.stop()
  }

  private expire(): void {
    const { clock, random } = this.context
    const jitter = this.isPeriodic ? BEACON.jitterShare * random() : 0
    const { idleMs, quickMs } = this.host.gaps()
    this.saidAtMs = clock.now()
    const gapMs = this.saidAtMs < this.quickUntilMs ? Math.min(idleMs, quickMs) : idleMs
    this.host.sayHello(idleMs, gapMs)
    this.quietUntilMs = this.saidAtMs + BEACON.minGapShare * idleMs
    if (this.isPeriodic) this.timer.setAfter(gapMs * (1 - jitter))
  }
}

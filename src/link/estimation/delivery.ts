import type { Clock } from '../../base/clock.js'
import type { Hello } from '../../wire/hello.js'
import { ahead16 } from '../../wire/serial.js'

export const DELIVERY = {
  /** The estimate is of about this many hellos, and so follows a link as closely as hellos are sent. */
  hellos: 12,
  /** A link starts as if it had shown this much, so that a new one has to earn the traffic of one that works. */
  prior: { heard: 2, missed: 0.6 },
  /** A longer run of losses is an outage, and says no more about the link that has come back. */
  maxRun: 6,
  /** So is a run of this many on a link that was this good, which chance would not bring. It counts as one loss. */
  outage: { run: 4, delivery: 0.85 },
  /** A hello is taken for lost when it is this many gaps late. */
  lateGaps: 1,
}

/** The share of a neighbour's hellos that come: the delivery ratio of ETX (De Couto and others), as a moving average. */
export class HelloDelivery {
  private heard = DELIVERY.prior.heard
  private missed = DELIVERY.prior.missed
  private latest: { number: number | undefined; atMs: number; gapMs: number } | undefined

  constructor(private readonly clock: Clock) {}

  /** Hellos that are overdue count, or a link that has gone would keep its last figure. */
  get delivery(): number {
    const kept = (1 - 1 / DELIVERY.hellos) ** this.overdue
    return (this.heard * kept) / ((this.heard + this.missed) * kept + (1 - kept) * DELIVERY.hellos)
  }

  helloHeard({ intervalMs, extension }: Hello): void {
    const { latest } = this
    const number = extension?.number
    // Without numbers, only the time shows what was missed.
    const missed =
      number === undefined || latest?.number === undefined ? this.overdue : ahead16(number, latest.number) - 1
    if (missed < 0 && missed >= -DELIVERY.maxRun) return
    const { run, delivery } = DELIVERY.outage
    const wasOutage = missed >= run && this.heard >= delivery * (this.heard + this.missed)
    for (let count = wasOutage ? 1 : Math.min(missed, DELIVERY.maxRun); count > 0; count--) this.add(false)
    this.add(true)
    this.latest = { number, atMs: this.clock.now(), gapMs: Math.max(1, extension?.nextInMs ?? intervalMs) }
  }

  private get gaps(): number {
    return this.latest ? (this.clock.now() - this.latest.atMs) / this.latest.gapMs : 0
  }

  private get overdue(): number {
    return Math.max(0, Math.min(DELIVERY.maxRun, Math.floor(this.gaps - DELIVERY.lateGaps)))
  }

  private add(isHeard: boolean): void {
    const kept = 1 - 1 / DELIVERY.hellos
    this.heard = this.heard * kept + (isHeard ? 1 : 0)
    this.missed = this.missed * kept + (isHeard ? 0 : 1)
  }
}

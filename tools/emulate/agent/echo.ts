// The two ends of an interactive flow. One types a byte at each interval, and the other sends it back.
import type { Duplex } from 'node:stream'
import { systemClock } from '../../../daemon/host/system-clock.js'
import { Timer } from '../../../src/base/clock.js'
import { patternAt } from '../../sim/flows/pattern.js'
import { echoResult } from '../../sim/results.js'
import type { EndReport, FlowEnd } from './flow-end.js'
import { Connecting, Listening } from './streams.js'
import { Tally } from './tally.js'

export class Echoer extends Listening implements FlowEnd {
  start(): void {
    // It only answers.
  }

  protected receive(stream: Duplex): void {
    stream.pipe(stream)
  }
}

/** It starts to type when it is first connected. After a failure it sends again what has not come back. */
export class Typist extends Connecting implements FlowEnd {
  private readonly intervalMs = this.load.echoIntervalMs ?? Infinity
  private readonly timer = new Timer(systemClock, () => this.type())
  private readonly echoes = new Tally((offset) => this.firstMs - this.startMs + offset * this.intervalMs)
  private firstMs = Infinity
  /** When each byte was typed that has not come back. */
  private readonly waiting: number[] = []
  private readonly roundTripsMs: number[] = []

  override start(): void {
    super.start()
    this.echoes.start()
  }

  override async stop(): Promise<EndReport> {
    this.timer.stop()
    const nowMs = performance.now()
    const waitingSince = this.firstMs === Infinity && this.startMs > 0 ? [this.startMs] : this.waiting
    const echo = echoResult([...this.roundTripsMs, ...waitingSince.map((typedMs) => nowMs - typedMs)])
    const { result } = this.echoes.stop()
    return { result: { ...result, completedMs: null, ...echo, ...(await super.stop()).result } }
  }

  protected send(stream: Duplex): Promise<void> {
    stream.on('data', (data: Buffer) => {
      const nowMs = performance.now()
      this.echoes.received(data, patternAt(this.order.index, this.echoes.bytes, data.length))
      for (const typedMs of this.waiting.splice(0, data.length)) this.roundTripsMs.push(nowMs - typedMs)
    })
    // Otherwise a far end that has gone would leave the connection half open.
    stream.once('end', () => stream.destroy())
    for (const index of this.waiting.keys()) this.write(index)
    if (this.firstMs === Infinity) {
      this.firstMs = performance.now()
      this.type()
    }
    return Promise.resolve()
  }

  private type(): void {
    this.write(this.waiting.push(performance.now()) - 1)
    this.timer.setAt(this.firstMs + (this.roundTripsMs.length + this.waiting.length) * this.intervalMs)
  }

  /** One of the bytes that are waiting. */
  private write(index: number): void {
    if (this.stream?.writable) this.stream.write(patternAt(this.order.index, this.roundTripsMs.length + index, 1))
  }
}

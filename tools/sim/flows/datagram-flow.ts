import { Timer } from '../../../src/base/clock.js'
import type { Stack } from '../../../src/stack.js'
import type { DatagramLoad } from '../../scenario/model.js'
import { rounded } from '../results.js'
import type { FlowHost, RunningFlow } from './flow.js'
import { Meter } from './meter.js'
import { patternAt } from './pattern.js'

/** A packet may be a single byte, so its number travels as its source port. */
const NUMBERS = 65_535

/** Packets at a constant rate, with no retransmission. */
export class DatagramFlow implements RunningFlow {
  private readonly meter = new Meter()
  private readonly timer: Timer
  private readonly sentAtMs: (number | undefined)[] = []
  private sent = 0
  private activeMs = 0
  private startedAtMs: number | undefined

  constructor(
    private readonly host: FlowHost,
    private readonly load: DatagramLoad,
  ) {
    this.timer = new Timer(host.clock, () => this.send())
  }

  listen({ datagrams }: Stack): void {
    const { clock, index } = this.host
    datagrams.bind(index + 1, (data, _source, number) => {
      const sentAtMs = this.sentAtMs[number - 1]
      // Plain DSR salvages a packet whose link-layer ACK was lost, and so may deliver it twice.
      if (sentAtMs === undefined) return
      this.sentAtMs[number - 1] = undefined
      this.meter.received(data, patternAt(index, number, this.load.packetBytes), clock.now())
      this.meter.delayed(clock.now() - sentAtMs)
    })
  }

  start(): void {
    this.startedAtMs = this.host.clock.now()
    this.send()
  }

  stop(): void {
    if (this.startedAtMs === undefined) return
    const nowMs = this.host.clock.now()
    this.activeMs = nowMs - this.startedAtMs
    this.startedAtMs = undefined
    this.meter.stopWaiting(nowMs)
    this.timer.stop()
  }

  result(): ReturnType<RunningFlow['result']> {
    const delivered = this.sent === 0 ? null : rounded(this.meter.bytes / this.load.packetBytes / this.sent)
    return { transport: 'datagrams', ...this.meter.result(this.activeMs), delivered }
  }

  private send(): void {
    const { clock, random, index, destination } = this.host
    const { packetBytes, intervalMs, isJittered, count = Infinity } = this.load
    if (this.sent >= count) return this.stop()
    const number = (this.sent++ % NUMBERS) + 1
    this.sentAtMs[number - 1] = clock.now()
    this.meter.due(clock.now())
    this.host.source()?.datagrams.send(number, destination, index + 1, patternAt(index, number, packetBytes))
    this.timer.setAfter(intervalMs * (isJittered ? 0.5 + random() : 1))
  }
}

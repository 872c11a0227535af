// The two ends of a reliable flow. The receiver opens each connection with how much it has, so that after a failure
// the sender can go on from there.
import type { Duplex } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'
import { line, MessageReader } from '../../../daemon/gateways/message-reader.js'
import type { ConnectionStatus } from '../../../daemon/node/types.js'
import { codeOf } from '../../../daemon/host/system-error.js'
import type { StreamLoad } from '../../scenario/model.js'
import { MAX_PATTERN_BYTES, patternAt } from '../../sim/flows/pattern.js'
import { RECONNECT_MS, writeBytesOf } from '../../sim/flows/stream-flow.js'
import { sum } from '../../sim/results.js'
import type { EndReport, FlowEnd, FlowOrder } from './flow-end.js'
import { Tally } from './tally.js'
import { openWay, type StreamWay } from './ways.js'

/** A connection's counts go with it, so they are read this often. */
const POLL_MS = 1000

/** How long after the start the application has the byte at an offset. */
function dueAfterMs(load: StreamLoad, offset: number): number {
  if (offset >= (load.bytes ?? Infinity)) return Infinity
  return load.rateBps === undefined ? 0 : (8000 * (offset - (offset % writeBytesOf(load)))) / load.rateBps
}

abstract class StreamEnd {
  protected way: StreamWay | undefined
  protected stream: Duplex | undefined
  /** The last that was seen of each connection. */
  protected readonly statuses: (ConnectionStatus | undefined)[] = []
  private readonly poller = setInterval(() => void this.poll(), POLL_MS)

  constructor(
    protected readonly order: FlowOrder,
    protected readonly load: StreamLoad,
  ) {}

  protected adopt(stream: Duplex): void {
    this.stream?.destroy()
    this.stream = stream.on('error', () => undefined)
    this.statuses.push(undefined)
  }

  protected async close(): Promise<void> {
    clearInterval(this.poller)
    await this.poll()
  }

  protected total(field: 'retransmissions' | 'timeouts' | 'duplicatesReceived'): number {
    return sum(this.statuses.map((status) => status?.[field] ?? 0))
  }

  private async poll(): Promise<void> {
    const newest = this.statuses.length - 1
    const status = this.stream?.destroyed === false ? await this.way?.status() : undefined
    if (status) this.statuses[newest] = status
  }
}

/** The end that takes each new connection in place of the last. */
export abstract class Listening extends StreamEnd {
  async attach(): Promise<void> {
    if (this.way && this.order.way.kind === 'tcp') return
    this.way = await openWay(this.order.way)
    await this.way.listen((stream) => {
      this.adopt(stream)
      this.receive(stream)
    })
  }

  async stop(): Promise<EndReport> {
    await this.close()
    return { result: { needlessRetransmissions: this.total('duplicatesReceived') } }
  }

  protected abstract receive(stream: Duplex): void
}

/** The end that connects, and connects again whenever its connection fails. */
export abstract class Connecting extends StreamEnd {
  protected startMs = 0
  private isStopped = false

  async attach(): Promise<void> {
    this.way = await openWay(this.order.way)
  }

  start(): void {
    this.startMs = performance.now()
    void this.run()
  }

  async stop(): Promise<EndReport> {
    this.isStopped = true
    await this.close()
    this.stream?.destroy(new Error('the flow has stopped'))
    const reconnections = Math.max(0, this.statuses.length - 1)
    return {
      result: { retransmissions: this.total('retransmissions'), timeouts: this.total('timeouts'), reconnections },
    }
  }

  protected abstract send(stream: Duplex): Promise<void>

  private async run(): Promise<void> {
    for (; !this.isStopped && this.way; await sleep(RECONNECT_MS)) {
      try {
        await this.use(await this.way.connect(this.load))
      } catch (error) {
        // The network's failures are part of the experiment. A wrong order would fail for ever.
        if (codeOf(error) === 'EINVAL') throw error
      }
    }
  }

  /** Returns when the stream has closed. */
  private async use(stream: Duplex): Promise<void> {
    if (this.isStopped) return void stream.destroy()
    this.adopt(stream)
    const closed = new Promise((resolve) => stream.once('close', resolve))
    await this.send(stream)
    await closed
  }
}

export class StreamReceiver extends Listening implements FlowEnd {
  readonly tally = new Tally((offset) => dueAfterMs(this.load, offset))

  start(): void {
    if (!this.order.startsAtFirstByte) this.tally.start()
  }

  override async stop(): Promise<EndReport> {
    const { result, bins } = this.tally.stop()
    return { result: { ...result, ...(await super.stop()).result }, bins }
  }

  protected receive(stream: Duplex): void {
    stream.write(line({ bytes: this.tally.bytes }))
    stream.on('data', (data: Buffer) => {
      for (let at = 0; at < data.length && stream === this.stream; at += MAX_PATTERN_BYTES) {
        const part = data.subarray(at, at + MAX_PATTERN_BYTES)
        this.tally.received(part, patternAt(this.order.index, this.tally.bytes, part.length))
      }
    })
  }
}

export class StreamSender extends Connecting implements FlowEnd {
  protected async send(stream: Duplex): Promise<void> {
    const { load, order } = this
    const isFirst = this.statuses.length === 1
    // The receiver's clock has not been running, so nothing has fallen due while the routes were found.
    if (isFirst && order.startsAtFirstByte) this.startMs = performance.now()
    let offset = isFirst
      ? 0
      : (await new MessageReader(stream, 'the protocol of a flow').message(z.object({ bytes: z.int() }))).bytes
    stream.resume()
    const step = Math.min(MAX_PATTERN_BYTES, writeBytesOf(load))
    while (!stream.destroyed && dueAfterMs(load, offset) < Infinity) {
      const earlyMs = this.startMs + dueAfterMs(load, offset) - performance.now()
      if (earlyMs > 0) await sleep(earlyMs)
      const data = patternAt(order.index, offset, Math.min(step, (load.bytes ?? Infinity) - offset))
      offset += data.length
      await new Promise((resolve) => stream.write(data, resolve))
    }
  }
}

import { Timer } from '../../../src/base/clock.js'
import { HopwiseError } from '../../../src/base/errors.js'
import type { Stack } from '../../../src/stack.js'
import type { Connection } from '../../../src/transport/connection.js'
import type { SenderEvent } from '../../../src/transport/settings.js'
import type { StreamLoad } from '../../scenario/model.js'
import { MAX_SEGMENT_BYTES } from '../../scenario/schema.js'
import type { FlowHost, RunningFlow } from './flow.js'
import { Meter } from './meter.js'
import { MAX_PATTERN_BYTES, patternAt } from './pattern.js'
import { SenderLog } from './sender-log.js'

export const RECONNECT_MS = 100
/** A flow with a rate writes a segment at a time, but at least this often. */
const MAX_WRITE_GAP_MS = 100

/** How much a flow's application writes at a time. */
export function writeBytesOf(load: StreamLoad): number {
  const { bytes = Infinity, rateBps, segmentBytes = MAX_SEGMENT_BYTES } = load
  if (load.echoIntervalMs !== undefined) return 1
  return rateBps === undefined ? bytes : Math.ceil(Math.min(segmentBytes, (rateBps * MAX_WRITE_GAP_MS) / 8000))
}

const ignore = (): void => undefined

/** A reliable stream. If its connection fails, it makes another and goes on from what the receiver has. */
export class StreamFlow implements RunningFlow {
  protected readonly meter = new Meter()
  private readonly log = new SenderLog((packetNumber) =>
    this.host.trueCauses.of(this.sender?.peer.id ?? 0, packetNumber),
  )
  private readonly reconnect: Timer
  private readonly pace: Timer
  private sender: Connection | undefined
  private receiver: Connection | undefined
  private readonly totals = { retransmissions: 0, timeouts: 0, needlessRetransmissions: 0, reconnections: -1 }
  /** The first transmissions of the bytes that have not been delivered. */
  private firstSent: { offset: number; atMs: number }[] = []
  /** Where in the flow the present connection started. */
  private base = 0
  private written = 0
  protected offered = 0
  protected startedAtMs: number | undefined
  protected endedAtMs: number | undefined

  constructor(
    protected readonly host: FlowHost,
    private readonly load: StreamLoad & { transport: string },
  ) {
    this.reconnect = new Timer(host.clock, () => this.connect())
    this.pace = new Timer(host.clock, () => this.offer())
  }

  listen({ connections }: Stack): void {
    connections.listen(this.host.index + 1, (connection) => {
      if (connection.peer.id !== this.sender?.setup.id) return connection.abort()
      this.receiver = connection
      const serve = (): void => this.serveDestination(connection)
      connection.listener = { readable: serve, writable: serve, delivered: ignore, closed: ignore }
    })
  }

  start(): void {
    this.startedAtMs = this.host.clock.now()
    this.offer()
    this.connect()
  }

  stop(): void {
    this.endedAtMs ??= this.host.clock.now()
    this.meter.stopWaiting(this.endedAtMs)
    this.reconnect.stop()
    this.pace.stop()
    this.sender?.abort()
    this.retire()
  }

  result(): ReturnType<RunningFlow['result']> {
    const { meter, totals, load } = this
    const activeMs = (this.endedAtMs ?? 0) - (this.startedAtMs ?? Infinity)
    const completedMs = meter.bytes === load.bytes ? Math.round(activeMs) : null
    return {
      transport: load.transport,
      ...meter.result(activeMs),
      ...totals,
      reconnections: Math.max(0, totals.reconnections),
      completedMs,
      sender: this.log.result(),
    }
  }

  /** The destination can read or write. */
  protected serveDestination(connection: Connection): void {
    this.read(connection)
  }

  /** For a flow in which something comes back. */
  protected readAtSource?(connection: Connection): void

  private offer(): void {
    const { bytes = Infinity, rateBps = Infinity } = this.load
    const step = writeBytesOf(this.load)
    this.offered = Math.min(bytes, this.offered + step)
    if (this.offered < bytes) this.pace.setAfter((8000 * step) / rateBps)
    this.meter.due(this.host.clock.now())
    this.write()
  }

  private connect(): void {
    const { host, load } = this
    const connections = host.source()?.connections
    if (!connections) return this.retry()
    connections.connect(host.destination, host.index + 1, { ...load, trace: this.trace }, (result) => {
      if (result instanceof HopwiseError) return this.retry()
      if (this.endedAtMs !== undefined) return result.abort()
      this.retire()
      this.totals.reconnections++
      this.sender = result
      this.base = this.written = this.meter.bytes
      this.firstSent = []
      result.listener = {
        readable: () => this.readAtSource?.(result),
        writable: () => this.write(),
        delivered: ignore,
        closed: () => this.retry(),
      }
      this.write()
    })
  }

  private retry(): void {
    if (this.endedAtMs === undefined) this.reconnect.setAfter(RECONNECT_MS)
  }

  /** Adds up what the present connection has counted, and lets go of it. */
  private retire(): void {
    const { sender, receiver, totals } = this
    totals.retransmissions += sender?.stats.retransmissions ?? 0
    totals.timeouts += sender?.stats.timeouts ?? 0
    totals.needlessRetransmissions += receiver?.stats.duplicatesReceived ?? 0
    if (receiver) receiver.listener = undefined
    if (this.endedAtMs === undefined) receiver?.abort()
    this.sender = this.receiver = undefined
  }

  private write(): void {
    while (this.sender && this.written < this.offered) {
      const data = patternAt(this.host.index, this.written, Math.min(MAX_PATTERN_BYTES, this.offered - this.written))
      const taken = this.sender.write(data)
      this.written += taken
      if (taken < data.length) return
    }
  }

  protected read(connection: Connection): void {
    const { meter, host, firstSent } = this
    const nowMs = host.clock.now()
    for (let data = connection.read(); data; data = connection.read()) {
      meter.received(data, patternAt(host.index, meter.bytes, data.length), nowMs)
    }
    while ((firstSent[0]?.offset ?? Infinity) < meter.bytes) meter.delayed(nowMs - (firstSent.shift()?.atMs ?? nowMs))
    if (meter.bytes < this.offered) meter.due(nowMs)
    else if (meter.bytes === this.load.bytes) this.stop()
  }

  private readonly trace = (event: SenderEvent): void => {
    if (event.kind === 'sent' && !event.isRetransmission) {
      this.firstSent.push({ offset: this.base + event.offset, atMs: this.host.clock.now() })
    }
    this.log.add(event)
    this.host.trace?.('offset' in event ? { ...event, offset: this.base + event.offset } : event)
  }
}

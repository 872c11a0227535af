import { Meter } from '../../sim/flows/meter.js'
import type { EndReport } from './flow-end.js'

export const BIN_MS = 250
/** An hour of them. */
const MAX_BINS = 14_400

/** A receiver's meter, in real time. */
export class Tally {
  private readonly meter = new Meter()
  private readonly bins: number[] = []
  private waiters: { bytes: number; resolve(): void }[] = []
  private startedAtMs: number | undefined
  private endedAtMs: number | undefined

  /** `dueAfterMs` says how long after the start the sender has the byte at an offset, and Infinity if never. */
  constructor(private readonly dueAfterMs: (offset: number) => number) {}

  get bytes(): number {
    return this.meter.bytes
  }

  start(): void {
    this.startedAtMs ??= performance.now()
    this.meter.due(this.startedAtMs)
  }

  received(data: Buffer, expected: Buffer): void {
    if (this.endedAtMs !== undefined) return
    const nowMs = performance.now()
    const startMs = (this.startedAtMs ??= nowMs)
    this.meter.received(data, expected, nowMs)
    const bin = Math.floor((nowMs - startMs) / BIN_MS)
    if (bin < MAX_BINS) this.bins[bin] = (this.bins[bin] ?? 0) + data.length
    const nextMs = startMs + this.dueAfterMs(this.bytes)
    if (nextMs === Infinity) this.endedAtMs = nowMs
    else this.meter.due(Math.max(nowMs, nextMs))
    if (this.waiters.length === 0) return
    for (const waiter of this.waiters) if (waiter.bytes <= this.bytes) waiter.resolve()
    this.waiters = this.waiters.filter(({ bytes }) => bytes > this.bytes)
  }

  until(bytes: number): Promise<void> {
    return new Promise((resolve) => (bytes <= this.bytes ? resolve() : this.waiters.push({ bytes, resolve })))
  }

  stop(): EndReport {
    const endMs = (this.endedAtMs ??= performance.now())
    this.meter.stopWaiting(endMs)
    const activeMs = endMs - (this.startedAtMs ?? endMs)
    const completedMs = this.dueAfterMs(this.bytes) === Infinity ? Math.round(activeMs) : null
    const bins = Array.from(
      { length: Math.min(MAX_BINS, Math.round(activeMs / BIN_MS)) },
      (_, bin) => this.bins[bin] ?? 0,
    )
    return { result: { ...this.meter.result(activeMs), completedMs }, bins }
  }
}

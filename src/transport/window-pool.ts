// What a node's connections hold, to be read or to be acknowledged, comes out of one budget.
import type { Clock } from '../base/clock.js'
import { MAX_WINDOW_BYTES, WINDOW_BYTES } from './settings.js'

const POOL_BYTES = 128 * 2 ** 20
/** Every connection has this much each way, pool or no pool. */
export const MIN_WINDOW_BYTES = 32_768
/** A window covers this many round trips of reading: one, a second for slow start to double in, and two for repairs. */
const ROUND_TRIPS = 4
/** The round trip is often known only from the handshake, and queues and new routes lengthen it. */
const ROUND_TRIP_MS = { min: 10, unknown: 200 }

export class WindowPool {
  private lentBytes = 0
  private holders = 0

  /** A new connection's window. */
  open(): number {
    const bytes = this.isAmple ? WINDOW_BYTES : MIN_WINDOW_BYTES
    this.holders++
    this.lentBytes += bytes - MIN_WINDOW_BYTES
    return bytes
  }

  /** The window after a read. It shrinks by no more than was read, since an offer cannot be taken back. */
  resize(bytes: number, readBytes: number, neededBytes: number): number {
    const freeBytes = POOL_BYTES - this.lentBytes
    const fairBytes = MIN_WINDOW_BYTES + Math.floor(POOL_BYTES / this.holders)
    const leastBytes = this.isAmple ? WINDOW_BYTES : Math.min(WINDOW_BYTES, bytes)
    const mostBytes = Math.min(MAX_WINDOW_BYTES, freeBytes < POOL_BYTES / 8 ? fairBytes : Infinity)
    const wanted = Math.min(mostBytes, Math.max(leastBytes, neededBytes))
    const change = Math.max(-readBytes, Math.min(readBytes, freeBytes, wanted - bytes))
    this.lentBytes += change
    return bytes + change
  }

  close(bytes: number): void {
    this.holders--
    this.lentBytes -= bytes - MIN_WINDOW_BYTES
  }

  /** A send buffer that holds `bytes` would hold `wantedBytes`. Returns how many it may. */
  hold(bytes: number, wantedBytes: number): number {
    const loanOf = (held: number): number => Math.max(0, held - MIN_WINDOW_BYTES)
    const granted = Math.min(wantedBytes, MIN_WINDOW_BYTES + loanOf(bytes) + Math.max(0, POOL_BYTES - this.lentBytes))
    this.lentBytes += loanOf(granted) - loanOf(bytes)
    return granted
  }

  /** The second half is kept for those that show a need of it. */
  private get isAmple(): boolean {
    return this.lentBytes < POOL_BYTES / 2
  }
}

/** One connection's part of the pool. Its receive window follows the path, by dynamic right-sizing (Fisk and Feng). */
export class ConnectionWindows {
  /** The receive window. */
  bytes: number
  private heldBytes = 0
  private period = { untilMs: -Infinity, readBytes: 0, readBefore: 0 }

  constructor(
    private readonly clock: Clock,
    private pool: WindowPool | undefined,
  ) {
    this.bytes = pool?.open() ?? WINDOW_BYTES
  }

  read(length: number, rttMs = ROUND_TRIP_MS.unknown): void {
    const { period } = this
    const nowMs = this.clock.now()
    if (nowMs >= period.untilMs) {
      period.untilMs = nowMs + Math.max(ROUND_TRIP_MS.min, rttMs)
      period.readBefore = period.readBytes
      period.readBytes = 0
    }
    period.readBytes += length
    const neededBytes = ROUND_TRIPS * Math.max(period.readBytes, period.readBefore)
    this.bytes = this.pool?.resize(this.bytes, length, neededBytes) ?? this.bytes
  }

  /** Returns how many of these bytes the send buffer may hold. Fewer than before are always granted. */
  hold(wantedBytes: number): number {
    return (this.heldBytes = this.pool?.hold(this.heldBytes, wantedBytes) ?? wantedBytes)
  }

  release(): void {
    this.hold(0)
    this.pool?.close(this.bytes)
    this.pool = undefined
  }
}

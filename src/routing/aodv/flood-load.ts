import type { Clock } from '../../base/clock.js'

const MEMORY_MS = 4000
/** At this many requests a second from other nodes, searches take twice as long. */
const BUSY_RATE = 3
const MAX_PATIENCE = 12
/** On a slow channel a request counts for more: once again for each time that its copies, as full frames, would take this long. */
const AIRTIME_A_REQUEST_MS = 8

/**
 * How busy the searches of others keep this part of the mesh. On a shared channel, quick retries by many sources crowd
 * out the very replies that they wait for. Every node hears the floods, so all can slow down together.
 */
export class FloodLoad {
  private count = 0
  private atMs: number

  constructor(private readonly clock: Clock) {
    this.atMs = clock.now()
  }

  /** The factor by which to stretch a wait. */
  get patience(): number {
    this.decay()
    return Math.min(MAX_PATIENCE, 1 + ((1000 * this.count) / MEMORY_MS / BUSY_RATE) ** 2)
  }

  heard(): void {
    this.decay()
    this.count++
  }

  /** Any copy of any flood, on a carrier whose full frames take this long. */
  copyHeard(frameMs: number): void {
    this.decay()
    this.count += frameMs / AIRTIME_A_REQUEST_MS
  }

  private decay(): void {
    const nowMs = this.clock.now()
    this.count *= Math.exp((this.atMs - nowMs) / MEMORY_MS)
    this.atMs = nowMs
  }
}

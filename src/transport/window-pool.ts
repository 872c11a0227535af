import { WINDOW_BYTES } from './settings.js'

const POOL_BYTES = 128 * 2 ** 20
/** Every connection has this much, pool or no pool. */
export const MIN_WINDOW_BYTES = 32_768

/** The receive windows of a node's connections share a pool, which bounds what its peers can make it hold. */
export class WindowPool {
  private lentBytes = 0
  private holders = 0

  /** A new connection's window. Half of the pool is kept for those whose readers show that they can use it. */
  open(): number {
    const bytes = this.lentBytes < POOL_BYTES / 2 ? WINDOW_BYTES : MIN_WINDOW_BYTES
    this.holders++
    this.lentBytes += bytes - MIN_WINDOW_BYTES
    return bytes
  }

  /** The window after a read. It shrinks by no more than was read, since an offer cannot be taken back. */
  resize(bytes: number, readBytes: number): number {
    const freeBytes = POOL_BYTES - this.lentBytes
    const fairBytes = MIN_WINDOW_BYTES + Math.floor(POOL_BYTES / this.holders)
    const wanted = Math.min(WINDOW_BYTES, freeBytes < POOL_BYTES / 8 ? fairBytes : Infinity)
    const change = Math.max(-readBytes, Math.min(readBytes, freeBytes, wanted - bytes))
    this.lentBytes += change
    return bytes + change
  }

  close(bytes: number): void {
    this.holders--
    this.lentBytes -= bytes - MIN_WINDOW_BYTES
  }
}

/** One connection's part of the pool. */
export class ReceiveWindow {
  bytes: number

  constructor(private pool: WindowPool | undefined) {
    this.bytes = pool?.open() ?? WINDOW_BYTES
  }

  read(length: number): void {
    this.bytes = this.pool?.resize(this.bytes, length) ?? this.bytes
  }

  release(): void {
    this.pool?.close(this.bytes)
    this.pool = undefined
  }
}

import { causeOf, codeOf } from '../host/system-error.js'

/** A send also fails in the moment that an interface goes down. */
const LASTING_MS = 1000
/** Longer than the longest gap between two hellos. */
const KEEP_MS = 12_000
const MAX_DESTINATIONS = 32

export interface RefusedSend {
  address: string
  code: string
  cause: string
}

/** The destinations to which the host has refused every send for a while. */
export class RefusedSends {
  private readonly table = new Map<string, RefusedSend & { sinceMs: number; atMs: number }>()

  /** `onLasting` is told once of each run of refusals. */
  constructor(private readonly onLasting: (refused: RefusedSend) => void) {}

  all(): RefusedSend[] {
    this.forgetOld()
    return [...this.table.values()].filter(isLasting)
  }

  refused(address: string, error: Error): void {
    this.forgetOld()
    const before = this.table.get(address)
    if (!before && this.table.size >= MAX_DESTINATIONS) return
    const atMs = performance.now()
    const run = { address, code: codeOf(error) ?? 'EIO', cause: causeOf(error), sinceMs: before?.sinceMs ?? atMs, atMs }
    this.table.set(address, run)
    if (before && !isLasting(before) && isLasting(run)) this.onLasting(run)
  }

  sent(address: string): void {
    this.table.delete(address)
  }

  private forgetOld(): void {
    const nowMs = performance.now()
    for (const [address, { atMs }] of this.table) if (nowMs - atMs > KEEP_MS) this.table.delete(address)
  }
}

const isLasting = ({ sinceMs, atMs }: { sinceMs: number; atMs: number }): boolean => atMs - sinceMs >= LASTING_MS

/** A sender has one counter for all its links, so a frame on a slow one may be overtaken by many on a fast one. */
export const WINDOW_FRAMES = 16_384

/** Which counters of one session have been seen. Those that are too old to tell count as seen. */
export class ReplayWindow {
  private readonly bits = new Uint32Array(WINDOW_FRAMES / 32)
  private highest = -1
  private floor = -1

  isNew(counter: number): boolean {
    if (counter > this.highest) return true
    if (counter <= this.floor || counter <= this.highest - WINDOW_FRAMES) return false
    return ((this.bits[wordOf(counter)] ?? 0) & (1 << counter)) === 0
  }

  /** Only for a new counter of a frame that is authentic. */
  add(counter: number): void {
    if (counter - this.highest >= WINDOW_FRAMES) this.bits.fill(0)
    else for (let skipped = this.highest + 1; skipped < counter; skipped++) this.mark(skipped, false)
    this.highest = Math.max(this.highest, counter)
    this.mark(counter, true)
  }

  refuseUpTo(counter: number): void {
    this.floor = Math.max(this.floor, counter)
  }

  private mark(counter: number, isSeen: boolean): void {
    const word = this.bits[wordOf(counter)] ?? 0
    this.bits[wordOf(counter)] = isSeen ? word | (1 << counter) : word & ~(1 << counter)
  }
}

function wordOf(counter: number): number {
  return (counter % WINDOW_FRAMES) >> 5
}

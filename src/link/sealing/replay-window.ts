/** A sender has one counter for all its links, so a frame on a slow one may be overtaken by many on a fast one. */
export const WINDOW_FRAMES = 16_384
/** A frame may come at least this long after a later one, and never three times as long. */
const STEP_MS = 3000

/** Which counters of one session have been seen. Those that are too old to tell count as seen. */
export class ReplayWindow {
  private readonly bits = new Uint32Array(WINDOW_FRAMES / 32)
  private highest = -1
  private floor = -1
  private step = { startMs: -Infinity, highest: -1 }

  /** Gives up on the frames that were overtaken long ago. To be called before each `isNew`. */
  age(nowMs: number): void {
    const passedMs = nowMs - this.step.startMs
    if (passedMs < STEP_MS) return
    this.refuseUpTo(passedMs < 2 * STEP_MS ? this.step.highest : this.highest)
    this.step = { startMs: nowMs, highest: this.highest }
  }

  isLatest(counter: number): boolean {
    return counter > this.highest
  }

  isNew(counter: number): boolean {
    if (this.isLatest(counter)) return true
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

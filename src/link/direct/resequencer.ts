// Route-control's verdicts hold only if a link never lets one packet overtake another. So on a link with no repair,
// packets leave here in order: one that comes early waits for those before it, and one that comes after its turn has
// passed is dropped. The wait starts at zero, so that loss costs no delay, and grows only on a link that reorders.
import { type Clock, Timer } from '../../base/clock.js'

const MAX_WAIT_MS = 100
const MAX_HELD_FRAMES = 256
/** The wait halves after this long without reordering. */
const CALM_MS = 10_000
const REMEMBERED_GAPS = 16

interface Held<Item> {
  sequence: number
  arrivedAtMs: number
  item: Item
}

export class Resequencer<Item> {
  private next: number | undefined
  private waitMs = 0
  private reorderedAtMs = 0
  /** Lowest first. */
  private readonly held: Held<Item>[] = []
  /** Gaps that were given up on, to tell a late frame from a doubled one. */
  private readonly gaps: { from: number; to: number; seenAtMs: number }[] = []
  private readonly timer: Timer

  constructor(
    private readonly clock: Clock,
    private readonly deliver: (item: Item) => void,
  ) {
    this.timer = new Timer(clock, () => this.giveUp())
  }

  /** False if the frame is dropped. */
  accept(sequence: number, item: Item): boolean {
    const next = (this.next ??= sequence)
    if (sequence === next && this.held.length === 0) {
      this.next++
      this.deliver(item)
      return true
    }
    const nowMs = this.clock.now()
    if (sequence < next) {
      const gap = this.gaps.find(({ from, to }) => from <= sequence && sequence < to)
      if (gap) this.sawReordering(nowMs - gap.seenAtMs)
      return false
    }
    const before = this.held.findLastIndex((held) => held.sequence <= sequence)
    if (this.held[before]?.sequence === sequence) return false
    const overtaker = this.held[before + 1]
    if (overtaker) this.sawReordering(nowMs - overtaker.arrivedAtMs)
    this.held.splice(before + 1, 0, { sequence, arrivedAtMs: nowMs, item })
    this.release(nowMs)
    return true
  }

  stop(): void {
    this.held.length = 0
    this.timer.stop()
  }

  private sawReordering(lateMs: number): void {
    this.waitMs = Math.min(MAX_WAIT_MS, Math.max(this.waitMs, 1.5 * lateMs + 1))
    this.reorderedAtMs = this.clock.now()
  }

  private giveUp(): void {
    const nowMs = this.clock.now()
    if (nowMs - this.reorderedAtMs > CALM_MS) {
      this.waitMs = this.waitMs < 2 ? 0 : this.waitMs / 2
      this.reorderedAtMs = nowMs
    }
    this.release(nowMs)
  }

  private release(nowMs: number): void {
    for (let first = this.held[0]; first; first = this.held[0]) {
      if (first.sequence !== this.next) {
        const dueAtMs = first.arrivedAtMs + this.waitMs
        if (nowMs < dueAtMs && this.held.length < MAX_HELD_FRAMES) return this.timer.setAt(dueAtMs)
        if (this.gaps.length === REMEMBERED_GAPS) this.gaps.shift()
        this.gaps.push({ from: this.next ?? 0, to: first.sequence, seenAtMs: first.arrivedAtMs })
      }
      this.held.shift()
      this.next = first.sequence + 1
      this.deliver(first.item)
    }
    this.timer.clear()
  }
}

// Random Early Detection (Floyd and Jacobson) for ECN, with that paper's thresholds.
import type { Random } from '../base/random.js'

const MIN_FRAMES = 5
const MAX_FRAMES = 15
const MAX_PROBABILITY = 0.1
/** Far above the paper's 0.002, which suits thousands of packets in a round trip. */
const WEIGHT = 0.1

export class CongestionMarks {
  private readonly averages = new WeakMap<object, number>()

  constructor(private readonly random: Random) {}

  /** Whether a packet that joins this link's queue is to be marked. */
  marks(link: { queuedFrames: number }): boolean {
    const before = this.averages.get(link) ?? 0
    const average = before + WEIGHT * (link.queuedFrames - before)
    this.averages.set(link, average)
    if (average <= MIN_FRAMES || average >= MAX_FRAMES) return average >= MAX_FRAMES
    return this.random() < (MAX_PROBABILITY * (average - MIN_FRAMES)) / (MAX_FRAMES - MIN_FRAMES)
  }
}

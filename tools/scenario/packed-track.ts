import type { Track, Waypoint } from './track.js'

const FIELDS = 4

/** A track in a quarter of the memory that objects would take, for traces with millions of waypoints. */
export class PackedTrack implements Track {
  length = 0
  private numbers = new Float64Array(2 * FIELDS)

  at(index: number): Waypoint | undefined {
    const start = FIELDS * (index < 0 ? this.length + index : index)
    if (start < 0 || start >= FIELDS * this.length) return undefined
    const { numbers } = this
    return {
      atMs: numbers[start] ?? 0,
      x: numbers[start + 1] ?? 0,
      y: numbers[start + 2] ?? 0,
      z: numbers[start + 3] ?? 0,
    }
  }

  *[Symbol.iterator](): Generator<Waypoint> {
    for (let index = 0, waypoint; (waypoint = this.at(index)); index++) yield waypoint
  }

  push(waypoint: Waypoint): void {
    if (FIELDS * this.length === this.numbers.length) {
      const larger = new Float64Array(FIELDS * Math.ceil(1.3 * this.length + 4))
      larger.set(this.numbers)
      this.numbers = larger
    }
    this.put(this.length++, waypoint)
  }

  /** Changes each waypoint, and puts them in order of time. Those of one time keep their order. */
  rewrite(change: (waypoint: Waypoint) => Waypoint): void {
    let [index, lastMs, isInOrder] = [0, -Infinity, true]
    for (const waypoint of this) {
      isInOrder &&= waypoint.atMs >= lastMs
      lastMs = waypoint.atMs
      this.put(index++, change(waypoint))
    }
    if (!isInOrder) [...this].sort((a, b) => a.atMs - b.atMs).forEach((waypoint, at) => this.put(at, waypoint))
  }

  private put(index: number, { atMs, x, y, z }: Waypoint): void {
    const { numbers } = this
    numbers[FIELDS * index] = atMs
    numbers[FIELDS * index + 1] = x
    numbers[FIELDS * index + 2] = y
    numbers[FIELDS * index + 3] = z
  }
}

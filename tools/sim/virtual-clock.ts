import type { Clock, Scheduled } from '../../src/base/clock.js'

class Event implements Scheduled {
  constructor(
    readonly timeMs: number,
    /** Events at one time run in the order in which they were set, so that a run can be repeated. */
    readonly order: number,
    public callback: (() => void) | undefined,
  ) {}

  cancel(): void {
    this.callback = undefined
  }

  isBefore(other: Event): boolean {
    return this.timeMs < other.timeMs || (this.timeMs === other.timeMs && this.order < other.order)
  }
}

/** Time that jumps from one event to the next. */
export class VirtualClock implements Clock {
  private count = 0
  /** A binary heap, earliest first. */
  private readonly events: Event[] = []

  constructor(private nowMs = 0) {}

  now(): number {
    return this.nowMs
  }

  /** No event is due before this. */
  get nextMs(): number {
    return this.events[0]?.timeMs ?? Infinity
  }

  at(timeMs: number, callback: () => void): Scheduled {
    // It would be neither before nor after any other, and time would stop at it.
    if (Number.isNaN(timeMs)) throw new RangeError('a timer was set for NaN')
    const { events } = this
    const event = new Event(Math.max(timeMs, this.nowMs), this.count++, callback)
    let index = events.length
    while (index > 0) {
      const parent = events[(index - 1) >> 1]
      if (!parent || parent.isBefore(event)) break
      events[index] = parent
      index = (index - 1) >> 1
    }
    events[index] = event
    return event
  }

  /** Runs up to `endMs`, or until `isDone` holds. Returns whether it does. */
  runUntil(endMs: number, isDone?: () => boolean): boolean {
    for (let next = this.events[0]; next && next.timeMs <= endMs; next = this.events[0]) {
      if (isDone?.()) return true
      this.removeFirst()
      if (!next.callback) continue
      this.nowMs = next.timeMs
      next.callback()
    }
    if (isDone?.()) return true
    this.nowMs = Math.max(this.nowMs, endMs)
    return false
  }

  private removeFirst(): void {
    const { events } = this
    const last = events.pop()
    if (!last || events.length === 0) return
    let index = 0
    for (let child = 1; child < events.length; child = 2 * index + 1) {
      let earliest = events[child]
      const right = child + 1 < events.length ? events[child + 1] : undefined
      if (earliest && right?.isBefore(earliest)) {
        earliest = right
        child++
      }
      if (!earliest || last.isBefore(earliest)) break
      events[index] = earliest
      index = child
    }
    events[index] = last
  }
}

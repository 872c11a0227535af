import type { OrderedBody } from '../../wire/frame.js'
import { ARQ_WINDOW } from './retransmitter.js'

/** Puts frames in order, and waits for any that the sender still has. */
export class ReorderBuffer {
  /** In order, for the owner to take. */
  readonly ready: OrderedBody[] = []
  private readonly held = new Map<number, OrderedBody>()

  /** `expected` is the first place in the order that has neither come nor been given up. */
  constructor(public expected: number) {}

  get hasGaps(): boolean {
    return this.held.size > 0
  }

  /** Bit n is set if the frame n places after `expected` is held. */
  get bitmap(): Buffer {
    const places = [...this.held.keys()].map((order) => order - this.expected)
    const bits = Buffer.alloc((Math.max(-1, ...places) >> 3) + 1)
    for (const place of places) bits[place >> 3] = (bits[place >> 3] ?? 0) | (1 << (place & 7))
    return bits
  }

  /** The frame before this one is missing. */
  followsGap(order: number): boolean {
    return order > this.expected && !this.held.has(order - 1)
  }

  /** False if the frame has come before. */
  accept(order: number, body: OrderedBody): boolean {
    if (order < this.expected || order >= this.expected + ARQ_WINDOW || this.held.has(order)) return false
    if (order > this.expected) {
      this.held.set(order, body)
    } else {
      this.expected++
      this.ready.push(body)
      this.release()
    }
    return true
  }

  /** The sender has sent all below `floor` another way. Passing on what is held of that would let it overtake the rest. */
  skipTo(floor: number): void {
    if (floor <= this.expected) return
    for (const order of this.held.keys()) if (order < floor) this.held.delete(order)
    this.expected = floor
    this.release()
  }

  private release(): void {
    for (let body; this.held.size > 0 && (body = this.held.get(this.expected)); this.held.delete(this.expected++)) {
      this.ready.push(body)
    }
  }
}

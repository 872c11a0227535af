import { ByteRing } from './byte-ring.js'
import type { SentSegment } from './scoreboard.js'

/** Enough to keep a fast path busy between two writes, and little enough that a slow one soon holds the writer up. */
const MAX_UNSENT_BYTES = 131_072

/** The bytes that the application has written and the peer has not yet acknowledged. */
export class SendBuffer {
  /** The first sequence number that has never been sent. */
  next: number
  private written: number
  private isEnded = false
  private readonly ring: ByteRing

  /** `hold` says how many of the bytes that it would hold it may. */
  constructor(
    initialSequence: number,
    private readonly hold: (bytes: number) => number,
  ) {
    this.next = this.written = initialSequence
    this.ring = new ByteRing(initialSequence)
  }

  get unsentBytes(): number {
    return Math.max(0, this.written - this.next)
  }

  get hasUnsent(): boolean {
    return this.next < this.written + (this.isEnded ? 1 : 0)
  }

  get isFinSent(): boolean {
    return this.next > this.written
  }

  get wantsMore(): boolean {
    return !this.isEnded && this.unsentBytes <= MAX_UNSENT_BYTES / 2
  }

  /** Returns how many bytes it took. */
  write(data: Uint8Array): number {
    const wanted = this.isEnded ? 0 : Math.min(data.length, MAX_UNSENT_BYTES - this.unsentBytes)
    const length = this.hold(this.heldBytes + wanted) - this.heldBytes
    if (length > 0) this.ring.write(this.written, data.subarray(0, length))
    this.written += length
    return length
  }

  end(): void {
    this.isEnded = true
  }

  /** Cuts the next segment. */
  take(length: number): Pick<SentSegment, 'start' | 'end' | 'fin'> {
    const start = this.next
    const fin = this.isEnded && start + length === this.written
    this.next += length + (fin ? 1 : 0)
    return { start, end: this.next, fin }
  }

  payload({ start, end, fin }: SentSegment): Buffer {
    return this.ring.view(start, end - start - (fin ? 1 : 0))
  }

  /** Everything below `sequence` has arrived. Returns how far that is in data, without the end's own number. */
  release(sequence: number): number {
    this.ring.dropBelow(Math.min(sequence, this.written))
    this.hold(this.heldBytes)
    return this.ring.start
  }

  private get heldBytes(): number {
    return this.written - this.ring.start
  }
}

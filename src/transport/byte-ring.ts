const MIN_BYTES = 256
const NONE = Buffer.alloc(0)

/**
 * A stretch of a byte stream, addressed by sequence number. Bytes are copied in, so a thousand tiny segments cost no
 * more memory than one large one. It grows on demand, and an empty one holds no memory. Its owner bounds the stretch.
 */
export class ByteRing {
  /** A power of two long, so that the low bits of a distance from `origin` are an index. */
  private bytes = NONE
  private origin: number
  private end: number
  /** What it last had to hold, which is the best guess of what it will next. */
  private expectedBytes = 0

  constructor(private first: number) {
    this.origin = this.end = first
  }

  get start(): number {
    return this.first
  }

  write(sequence: number, data: Uint8Array): void {
    if (data.length === 0) return
    const end = Math.max(this.end, sequence + data.length)
    if (end - this.first > this.bytes.length) this.grow(end - this.first)
    this.end = end
    const at = this.indexOf(sequence)
    const room = this.bytes.length - at
    if (data.length <= room) return this.bytes.set(data, at)
    this.bytes.set(data.subarray(0, room), at)
    this.bytes.set(data.subarray(room), 0)
  }

  /** Good until the next write. */
  view(sequence: number, length: number): Buffer {
    const at = length === 0 ? 0 : this.indexOf(sequence)
    const wrapped = at + length - this.bytes.length
    if (wrapped <= 0) return this.bytes.subarray(at, at + length)
    return Buffer.concat([this.bytes.subarray(at), this.bytes.subarray(0, wrapped)])
  }

  /** Removes the first bytes, and returns them for good. */
  take(length: number): Buffer {
    const data = this.view(this.first, length)
    const isMostOfIt = this.first + length === this.end && 4 * length >= this.bytes.length
    this.dropBelow(this.first + length)
    this.expectedBytes = length
    return isMostOfIt ? data : Buffer.from(data)
  }

  dropBelow(sequence: number): void {
    this.first = sequence
    if (sequence >= this.end) this.bytes = NONE
  }

  private indexOf(sequence: number): number {
    return (sequence - this.origin) & (this.bytes.length - 1)
  }

  private grow(neededBytes: number): void {
    const kept = this.view(this.first, Math.max(0, this.end - this.first))
    this.bytes = Buffer.allocUnsafe(2 ** Math.ceil(Math.log2(Math.max(MIN_BYTES, neededBytes, this.expectedBytes))))
    this.origin = this.first
    this.bytes.set(kept)
  }
}

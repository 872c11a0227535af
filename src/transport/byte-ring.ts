const MIN_BYTES = 1024

/**
 * A stretch of a byte stream, addressed by sequence number. Bytes are copied in, so a thousand tiny segments cost no
 * more memory than one large one. It grows on demand; its owner bounds the stretch.
 */
export class ByteRing {
  /** A power of two long, so that a sequence number's low bits are its index. */
  private bytes = Buffer.alloc(0)
  private end: number

  /** Whatever lies below `start` may be overwritten. */
  constructor(public start: number) {
    this.end = start
  }

  write(sequence: number, data: Uint8Array): void {
    if (data.length === 0) return
    const end = Math.max(this.end, sequence + data.length)
    if (end - this.start > this.bytes.length) this.grow(end - this.start)
    this.end = end
    const at = sequence & (this.bytes.length - 1)
    const room = this.bytes.length - at
    if (data.length <= room) return this.bytes.set(data, at)
    this.bytes.set(data.subarray(0, room), at)
    this.bytes.set(data.subarray(room), 0)
  }

  /** Good until the next write. */
  view(sequence: number, length: number): Buffer {
    const at = length === 0 ? 0 : sequence & (this.bytes.length - 1)
    const wrapped = at + length - this.bytes.length
    if (wrapped <= 0) return this.bytes.subarray(at, at + length)
    return Buffer.concat([this.bytes.subarray(at), this.bytes.subarray(0, wrapped)])
  }

  private grow(neededBytes: number): void {
    const kept = this.view(this.start, Math.max(0, this.end - this.start))
    this.bytes = Buffer.alloc(Math.max(MIN_BYTES, 2 ** Math.ceil(Math.log2(neededBytes))))
    this.write(this.start, kept)
  }
}

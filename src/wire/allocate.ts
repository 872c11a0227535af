/** Node's own pool holds five frames, and making and collecting its blocks is a tenth of a busy node's work. */
const BLOCK_BYTES = 65_536

let block = Buffer.alloc(0)
let used = 0

/** Room for a frame that is on its way out, not cleared. Whatever is kept of it would keep the whole block. */
export function allocateFrame(length: number): Buffer {
  if (length > BLOCK_BYTES / 4) return Buffer.allocUnsafe(length)
  if (used + length > block.length) {
    block = Buffer.allocUnsafeSlow(BLOCK_BYTES)
    used = 0
  }
  return block.subarray(used, (used += length))
}

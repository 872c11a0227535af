import { createHash, type Hash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'

const CHUNK_BYTES = 65_536

/** The SHA-256 of the first `length` bytes, open for more. */
export async function hashOf(read: () => AsyncIterable<Buffer>, length: number): Promise<Hash> {
  const hash = createHash('sha256')
  let left = length
  if (left === 0) return hash
  for await (const chunk of read()) {
    hash.update(chunk.subarray(0, left))
    if ((left -= chunk.length) <= 0) break
  }
  return hash
}

export const hexOf = (hash: Hash): string => hash.copy().digest('hex')

/** Up to `end`, or the end of the file. Unlike a stream, it leaves the file open however it is stopped. */
export async function* chunksOf(handle: FileHandle, start: number, end: number): AsyncGenerator<Buffer> {
  for (let position = start; position < end;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position))
    const { bytesRead } = await handle.read({ buffer, position })
    if (bytesRead === 0) return
    position += bytesRead
    yield buffer.subarray(0, bytesRead)
  }
}

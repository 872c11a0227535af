import { createHash, type Hash } from 'node:crypto'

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

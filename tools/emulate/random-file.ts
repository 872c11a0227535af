import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import type { FileSource } from '../../daemon/gateways/files/sources.js'

const RANDOM_FILE_BYTES = 20e6
const CHUNK_BYTES = 65_536

export function randomFile(bytes = RANDOM_FILE_BYTES): FileSource {
  function* chunks(): Generator<Buffer> {
    for (let left = bytes; left > 0; left -= CHUNK_BYTES) yield randomBytes(Math.min(left, CHUNK_BYTES))
  }
  return { name: 'random.bin', bytes, read: () => Readable.from(chunks()) }
}

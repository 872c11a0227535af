import type { Writable } from 'node:stream'

const GATHER_MS = 5

/** Gathers small writes for a moment, so that they share packets. */
export function writeSoon(stream: Writable, data: string | Buffer): void {
  if (stream.writableCorked === 0) {
    stream.cork()
    setTimeout(() => stream.uncork(), GATHER_MS)
  }
  stream.write(data)
}

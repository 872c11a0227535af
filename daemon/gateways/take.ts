import type { Duplex } from 'node:stream'
import { HopwiseError } from '../../src/base/errors.js'

/** Reads just this much, and leaves what follows in the stream, since data may come right behind a request or its reply. */
export async function take(stream: Duplex, length: number): Promise<Buffer> {
  if (length === 0) return Buffer.alloc(0)
  const bytes = await new Promise<Buffer | null>((resolve) => {
    const look = (): void => {
      const read = stream.read(length) as Buffer | null
      if (read === null && !stream.readableEnded && !stream.destroyed) return
      stream.off('readable', look).off('end', look).off('close', look)
      resolve(read)
    }
    stream.on('readable', look).on('end', look).on('close', look)
    look()
  })
  if (bytes?.length === length) return bytes
  stream.destroy()
  throw stream.errored ?? new HopwiseError('ECONNRESET', 'the other end left in the middle of a message')
}

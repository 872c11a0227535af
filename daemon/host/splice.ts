import { readSync } from 'node:fs'
import { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { HopwiseError } from '../../src/base/errors.js'
import { codeOf } from './system-error.js'

/** Joins two streams. Each direction ends on its own, and a stream that is cut short resets the other. */
export function splice(a: Duplex, b: Duplex): void {
  carry(a, b)
  carry(b, a)
}

const ignore = (): void => undefined

/** Not `pipe` or `once`, whose listeners would be a quarter of what an idle connection holds. */
function carry(from: Duplex, to: Duplex): void {
  const ended = (): void => {
    if (!wasReset(from)) return void to.end()
    reset(to)
    from.destroy()
  }
  const closed = (): void => {
    if (to.destroyed || (from.readableEnded && from.writableFinished)) return
    if (!from.readableEnded) return reset(to, from.errored)
    // What `from` sent is whole, so it is delivered first. Reading on keeps a peer that only writes from blocking that.
    if (to.writableFinished) to.destroy()
    else to.once('finish', () => to.destroy()).resume()
  }
  from.on('error', ignore).on('data', (data: Buffer) => {
    if (!to.destroyed && !to.write(data)) from.pause()
  })
  to.on('drain', () => from.resume())
  from.resume()
  // Reading a request may have taken the stream to its end already.
  if (from.readableEnded) ended()
  else from.on('end', ended)
  if (from.closed) closed()
  else from.on('close', closed)
}

/**
 * For a stream that has just ended. When a reset comes together with data, Node reports the data and then a clean end.
 * Only one more read tells the two apart, and the descriptor for that is not public.
 */
export function wasReset(stream: Duplex): boolean {
  const fd = (stream as { _handle?: { fd?: number } | null })._handle?.fd ?? -1
  try {
    if (fd >= 0) readSync(fd, Buffer.alloc(1))
    return false
  } catch (error) {
    return codeOf(error) === 'ECONNRESET'
  }
}

/** A plain close would look like the end of the data. */
export function reset(stream: Duplex, cause?: Error | null): void {
  if (!(stream instanceof Socket)) stream.destroy(cause ?? new HopwiseError('ECONNRESET', 'the connection was reset'))
  // libuv cannot reset a TCP socket that is still opening, or has begun to end.
  else if (stream.destroyed || stream.connecting || stream.writableEnded) stream.destroy()
  else stream.resetAndDestroy()
}

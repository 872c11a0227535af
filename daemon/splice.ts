import { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { HopwiseError } from '../src/errors.js'

/** Joins two streams. Each direction ends on its own, and a stream that is cut short resets the other. */
export function splice(a: Duplex, b: Duplex): void {
  carry(a, b)
  carry(b, a)
}

function carry(from: Duplex, to: Duplex): void {
  const closed = (): void => {
    if (to.destroyed || (from.readableEnded && from.writableFinished)) return
    if (!from.readableEnded) return reset(to, from.errored)
    // What `from` sent is whole, so it is delivered first. Reading on keeps a peer that only writes from blocking that.
    if (to.writableFinished) to.destroy()
    else
      to.once('finish', () => to.destroy())
        .unpipe(from)
        .resume()
  }
  from.on('error', () => undefined).pipe(to)
  if (from.closed) closed()
  else from.once('close', closed)
}

/** A plain close would look like the end of the data. */
export function reset(stream: Duplex, cause?: Error | null): void {
  if (!(stream instanceof Socket)) stream.destroy(cause ?? new HopwiseError('ECONNRESET', 'the connection was reset'))
  // libuv cannot reset a TCP socket that is still opening, or has begun to end.
  else if (stream.destroyed || stream.connecting || stream.writableEnded) stream.destroy()
  else stream.resetAndDestroy()
}

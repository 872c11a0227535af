import { Duplex } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'

/** A seed, from text and lists of bytes. */
export const inputOf = (pieces) => pieces.map((piece) => Buffer.from(piece))

/** A connection whose other end says these pieces, one in each turn of the event loop, and then ends. */
export function scripted(pieces) {
  const [written, left] = [[], [...pieces]]
  const stream = new Duplex({
    read: () => void turn().then(() => stream.push(nextOf(left))),
    write: (chunk, _encoding, done) => done(void written.push(chunk)),
  })
  stream.on('error', () => {})
  return Object.assign(stream, { written, remote: { name: 'peer', address: '240.0.0.1' }, setTimeout: () => stream })
}

function nextOf(pieces) {
  while (pieces[0]?.length === 0) pieces.shift()
  return pieces.shift() ?? null
}

export const closed = (stream) => stream.closed || new Promise((resolve) => stream.once('close', resolve))

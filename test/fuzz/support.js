import { Duplex } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'

/** Cuts an input into pieces, each with a length of two bytes before it. */
export function piecesOf(data) {
  const pieces = []
  for (let at = 0; at + 2 <= data.length && pieces.length < 64; at += 2 + pieces.at(-1).length)
    pieces.push(Buffer.from(data.subarray(at + 2, at + 2 + (data.readUInt16BE(at) % 2048))))
  return pieces
}

export const joined = (pieces) =>
  Buffer.concat(
    pieces.map((piece) => Buffer.from(piece)).flatMap((piece) => [Buffer.of(piece.length >> 8, piece.length), piece]),
  )

/** A connection whose other end says these pieces, one in each turn of the event loop, and then ends. */
export function scripted(pieces) {
  const written = []
  const stream = new Duplex({
    read: () => void turn().then(() => stream.push(nextOf(pieces))),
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

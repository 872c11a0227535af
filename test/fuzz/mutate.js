import { joined, piecesOf } from './support.js'

const MAX_BYTES = 16_384
const WORDS = [
  '0',
  '-1',
  '1e99',
  '0.5',
  '65536',
  'null',
  'true',
  '""',
  '[]',
  '{}',
  '"__proto__"',
  '../',
  '/',
  '\\u0000',
  '\\ud800',
  '\n',
  'x'.repeat(300),
]
const EDGES = [0, 1, 0x7f, 0x80, 0xff]

/** A changed copy of one of the corpus. Most changes stay inside one piece, so that the others keep their meaning. */
export function mutate(corpus, random) {
  const below = (limit) => Math.floor(random() * limit)
  const pick = (list) => list[below(list.length)]
  const splice = (bytes, at, length, inserted) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + length)])
  const replaceValue = (bytes, at) => {
    const { index = at, 0: value = '' } = pick([...bytes.toString('latin1').matchAll(/(?<=:)("[^"]*"|[\d.]+)/g)]) ?? {}
    return splice(bytes, index, value.length, pick([pick(WORDS), `"${pick(WORDS)}"`]))
  }
  const ofBytes = [
    (bytes, at) => splice(bytes, at, 1, [below(256)]),
    (bytes, at) => splice(bytes, at, 1, [bytes[at] ^ (1 << below(8))]),
    (bytes, at) => splice(bytes, at, 1, [bytes[at] + below(9) - 4]),
    (bytes, at, length = 2 ** below(3)) => splice(bytes, at, length, Buffer.alloc(length, pick(EDGES))),
    (bytes, at) => splice(bytes, at, below(8), pick(WORDS)),
    (bytes, at) => splice(bytes, at, below(bytes.length), []),
    (bytes, at, other = pick(corpus), from = below(other.length)) =>
      splice(bytes, at, pick([0, 4]), other.subarray(from, from + pick([4, below(40)]))),
    replaceValue,
  ]
  const pieces = piecesOf(pick(corpus))
  for (let changes = 2 ** below(3); changes > 0; changes--) {
    const place = below(pieces.length)
    const piece = pieces[place] ?? Buffer.alloc(0)
    const choice = below(12)
    if (choice === 0) pieces.splice(place, 1)
    else if (choice === 1) pieces.splice(below(pieces.length + 1), 0, pick(piecesOf(pick(corpus))) ?? piece)
    // Headers come first, and matter most.
    else pieces[place] = pick(ofBytes)(piece, below(Math.min(piece.length, pick([80, Infinity])))).subarray(0, 2047)
  }
  return joined(pieces).subarray(0, MAX_BYTES)
}

// The fuzzer's inputs, as arbitraries of fast-check. An input is a list of pieces: frames, messages or reads.
import fc from 'fast-check'

const VALUES = ['0', '-1', '1e99', '0.5', '65536', 'null', 'true', '""', '[]', '{}']
const TEXTS = ['__proto__', '../', '/', '\\u0000', '\\ud800', '\n', 'x'.repeat(300)]
/** Ethernet, a jumbo frame, the largest datagram of IPv4 and of IPv6, a length of 16 bits, and a control message. */
const LIMITS = [1472, 8972, 65_507, 65_527, 65_535, 262_144]

const index = fc.nat(2 ** 16)
/** Headers come first, and matter most. */
const offset = fc.oneof(fc.nat(80), index)
const word = fc.constantFrom(...VALUES, ...TEXTS, ...TEXTS.map((text) => `"${text}"`))
const field = fc
  .tuple(fc.constantFrom(1, 2, 4), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff))
  .map(([length, byte]) => Buffer.alloc(length, byte))
const size = fc.oneof(
  fc.nat(100),
  fc.nat(2 * Math.max(...LIMITS)),
  ...LIMITS.map((limit) => fc.integer({ min: limit - 48, max: limit + 2 })),
)

function spliced(piece, at, length, inserted) {
  const start = at % (piece.length + 1)
  return Buffer.concat([piece.subarray(0, start), Buffer.from(inserted), piece.subarray(start + length)])
}

function withJsonValue(piece, which, value) {
  const values = [...piece.toString('latin1').matchAll(/(?<=:)("[^"]*"|[\d.]+)/g)]
  const found = values[which % values.length]
  return found ? spliced(piece, found.index, found[0].length, value) : piece
}

const resized = (piece, length, fill) => Buffer.concat([piece, Buffer.alloc(length, fill)], length)

/** Each seed with all its pieces but the first at one of the limits, which chance alone would seldom give. */
export const atLimits = (seeds) =>
  seeds.flatMap(([first, ...rest]) => LIMITS.map((limit) => [first, ...rest.map((piece) => resized(piece, limit, 0))]))

/** An edit gives what takes the place of one piece. */
const edit = (apply, ...args) => fc.tuple(...args).map((values) => (piece) => apply(piece, ...values))

/** Changed copies of `seeds`, which are inputs that the target understands. */
export function inputsFrom(seeds) {
  const edits = fc.oneof(
    edit((piece, at, bytes) => spliced(piece, at, bytes.length, bytes), offset, fc.uint8Array({ maxLength: 4 })),
    edit((piece, at, bytes) => spliced(piece, at, bytes.length, bytes), offset, field),
    edit((piece, at, bit) => spliced(piece, at, 1, [piece[at % (piece.length + 1)] ^ (1 << bit)]), offset, fc.nat(7)),
    edit(spliced, offset, fc.nat(8), fc.oneof(word, fc.uint8Array())),
    edit(withJsonValue, index, word),
    edit(resized, size, fc.nat(255)),
    edit((piece, other) => [other, piece], fc.constantFrom(...seeds.flat())),
    edit(() => []),
  )
  return fc
    .tuple(fc.constantFrom(...seeds), fc.array(fc.tuple(index, edits), { minLength: 1, maxLength: 6 }))
    .map(([seed, changes]) =>
      changes.reduce(
        (pieces, [which, change]) =>
          pieces.flatMap((piece, at) => (at === which % pieces.length ? change(piece) : piece)),
        seed,
      ),
    )
}

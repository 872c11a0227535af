/** Uniform in [0, 1), with at least 32 random bits. */
export type Random = () => number

export function randomUint32(random: Random): number {
  return Math.floor(random() * 2 ** 32)
}

/** `length` is a multiple of 4. */
export function randomBytes(random: Random, length: number): Buffer {
  const bytes = Buffer.alloc(length)
  for (let at = 0; at < length; at += 4) bytes.writeUInt32BE(randomUint32(random), at)
  return bytes
}

/**
 * A repeatable source (Doty-Humphrey's SFC32 algorithm). Each `stream` of one seed is independent, so a draw added in
 * one place does not shift the draws in another.
 */
export function seededRandom(seed: number, stream = 0): Random {
  let a = stream | 0
  let b = seed | 0
  let c = Math.floor(seed / 2 ** 32) ^ 0x9e3779b9
  let counter = 1
  const next = (): number => {
    const result = (a + b + counter) | 0
    counter = (counter + 1) | 0
    a = b ^ (b >>> 9)
    b = (c + (c << 3)) | 0
    c = (((c << 21) | (c >>> 11)) + result) | 0
    return (result >>> 0) / 2 ** 32
  }
  // Seeds that differ in one bit need a few rounds to part ways.
  for (let round = 0; round < 16; round++) next()
  return next
}

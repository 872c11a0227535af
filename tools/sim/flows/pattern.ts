import { seededRandom } from '../../../src/base/random.js'

/** A prime, so that no buffer's length is a multiple of it. */
const PERIOD = 65_537
export const MAX_PATTERN_BYTES = 65_536

const random = seededRandom(1)
const period = Buffer.from(Array.from({ length: PERIOD }, () => 256 * random()))
const twice = Buffer.concat([period, period])

/** The bytes that a flow carries at an offset, which the receiver can therefore check. */
export function patternAt(flow: number, offset: number, length: number): Buffer {
  const start = (offset + 7919 * flow) % PERIOD
  return twice.subarray(start, start + length)
}

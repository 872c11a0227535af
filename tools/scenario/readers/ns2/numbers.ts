// Numbers as ns-2 reads them.
import { excerpt } from '../../../../src/base/errors.js'
import { MAX } from '../../limits.js'
import { Unsupported } from '../../tcl/errors.js'
import { isUnknown, notA, UNSET } from '../../tcl/values.js'
import { decimal } from '../../units.js'

const PREFIXES: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9 }
const PER_SECOND: Record<string, number> = { '': 1, m: 1e3, u: 1e6, n: 1e9, p: 1e12 }

function within(value: number, word: string, what: string, min: number, max: number, form = 'a number'): number {
  if (value >= min && value <= max) return value
  if (isUnknown(word) || word.startsWith(UNSET)) throw notA('a number', word)
  throw new Unsupported(`${what} "${excerpt(word)}" is not ${form} from ${min} to ${max}`)
}

export function numberIn(word: string | undefined = '', what: string, min: number, max: number): number {
  return within(decimal(word.trim()), word, what, min, max)
}

export function coordinate(word: string | undefined): number {
  return numberIn(word, 'the coordinate', -MAX.metres, MAX.metres)
}

/** Of `$ns at`. It stops at a second point, which many scripts have from `$stop.01` with a stop of `150.0`. */
export function timeMs(word: string): number {
  return 1000 * numberIn(word.replace(/^(\d*\.\d*)\.\d*$|s$/, '$1'), 'the time', 0, 1e15)
}

/** Such as `0.005` or `5ms`. */
export function intervalSeconds(word: string): number {
  const [, digits, prefix = ''] = /^(.{1,40}?)([munp]?)(?:s|sec)?$/.exec(word) ?? []
  return within(decimal(digits) / (PER_SECOND[prefix] ?? NaN), word, 'the interval', 1e-6, 1e6, 'seconds')
}

/** Such as `2e6`, `2Mb` or `250kB`: letter case tells bits from bytes. */
export function bandwidthBps(word: string): number {
  const [, digits, prefix = '', unit] = /^(.{1,40}?)([kmg]?)(b?)(?:its?|ps|\/s)?$/i.exec(word) ?? []
  const rateBps = decimal(digits) * (PREFIXES[prefix.toLowerCase()] ?? NaN) * (unit === 'B' ? 8 : 1)
  return within(rateBps, word, 'the rate', 1, 1e10, 'bits a second, written like 256kb,')
}

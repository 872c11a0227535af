// Every Tcl value is a string. These read one as a number, a truth value or a list, and write those back.
import { excerpt } from '../../../src/base/errors.js'
import { checkLength, LIMITS, OverLimit, TclError, Unsupported } from './errors.js'
import { Parser } from './parser.js'

/**
 * Stands for what only a real run could tell: a measurement, the time of day, a program's output. Whatever is computed
 * from it holds it too, so a script may print it and cannot build the scenario from it.
 */
export const UNKNOWN = '\0'
export const isUnknown = (value: string): boolean => value.includes(UNKNOWN)

/** Starts the value of a variable that was never set, where that is allowed. The variable's name follows. */
export const UNSET = '\x01'

/** Tcl's integers and doubles differ, in division above all. */
export type Numeric = bigint | number

const INTEGER = /^\s*([-+]?)(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)\s*$/i
const DOUBLE = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i
const LARGEST = 1n << BigInt(LIMITS.integerBits)

export function bounded(integer: bigint): bigint {
  if (integer < LARGEST && integer > -LARGEST) return integer
  throw new OverLimit(`an integer is over ${LIMITS.integerBits} bits, which is the limit`)
}

export function numeric(value: string): Numeric | undefined {
  if (value.length > 400) return undefined
  if (/^(?:0|-?[1-9]\d{0,14})$/.test(value)) return BigInt(Number(value))
  const [, sign, digits] = INTEGER.exec(value) ?? []
  if (digits === undefined)
    return DOUBLE.test(value) ? Number(value) : /^-?Inf$/.test(value) ? Number(`${value}inity`) : undefined
  if (/^0\d*[89]\d*$/.test(digits)) return undefined
  const size = bounded(BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits))
  return sign === '-' ? -size : size
}

export function notA(kind: string, value: string): TclError {
  if (isUnknown(value)) return new Unsupported('this depends on a measurement or a program, which only ns-2 could run')
  return new TclError(`expected ${kind}, and found "${excerpt(value)}"`.replace('\\u0001', '$'))
}

export function numberOf(value: string): Numeric {
  const number = numeric(value)
  if (number === undefined) throw notA('a number', value)
  return number
}

export function integerOf(value: string): bigint {
  const number = numeric(value)
  if (typeof number !== 'bigint') throw notA('a whole number', value)
  return number
}

export function truthOf(value: string): boolean {
  const number = numeric(value)
  if (number !== undefined) return Number(number) !== 0
  if (/^(t|true|y|yes|on)$/i.test(value)) return true
  if (/^(f|false|n|no|off)$/i.test(value)) return false
  throw notA('true or false', value)
}

export function textOf(value: Numeric | string): string {
  if (typeof value !== 'number') return String(value)
  if (Number.isNaN(value)) throw new TclError('a function is given a number outside its domain')
  if (!Number.isFinite(value)) return value > 0 ? 'Inf' : '-Inf'
  const size = Math.abs(value)
  if (size >= 1e17 || (size < 1e-4 && size > 0)) return value.toExponential()
  return Object.is(value, -0) ? '-0.0' : Number.isInteger(value) ? `${value}.0` : String(value)
}

/** A position such as `2`, `end` or `end-1` among this many items. */
export function indexOf(value: string, length: number): number {
  const [, base = value, offset = '0'] = /^(end|-?\d+)([-+]\d+)$/.exec(value) ?? []
  return (base === 'end' ? length - 1 : Number(integerOf(base))) + Number(offset)
}

const SPACE = /\s+/y
const BARE = /[^\s\\]+/y
const QUOTED = /[^"\\]+/y

export function parseList(text: string): string[] {
  const parser = new Parser(text, '', 0)
  const items: string[] = []
  const unescaped = (plain: RegExp): string => {
    let item = parser.take(plain) ?? ''
    while (text[parser.at] === '\\') item += parser.escape() + (parser.take(plain) ?? '')
    return item
  }
  // In braces, a backslash and a newline are still a space.
  for (const gap = /(?:\s|\\\n)*/y; parser.skip(gap) && parser.at < text.length;) {
    const first = text[parser.at]
    if (first === '"') parser.at++
    try {
      items.push(first === '{' ? parser.braced() : unescaped(first === '"' ? QUOTED : BARE))
    } catch {
      throw notA('a list', text)
    }
    if (first === '"' && text[parser.at++] !== '"') throw notA('a list', text)
    if (parser.at < text.length && !parser.skip(SPACE) && text[parser.at] !== '\\') throw notA('a list', text)
  }
  return items
}

/** Joins only what stays within the limit of a value. */
export function joined(items: readonly string[], separator: string): string {
  checkLength(items.reduce((chars, item) => chars + item.length + separator.length, 0))
  return items.join(separator)
}

export function listOf(items: readonly string[]): string {
  checkLength(items.reduce((chars, item) => chars + item.length, 0))
  return joined(items.map(quotedItem), ' ')
}

function quotedItem(item: string): string {
  if (/^[^\s{}[\]$";\\]+$/.test(item)) return item
  let open = 0
  for (const character of item) if ((open += character === '{' ? 1 : character === '}' ? -1 : 0) < 0) break
  if (open === 0 && !item.includes('\\')) return `{${item}}`
  return item.replace(/[\s{}[\]$";\\]/g, (character) => (character === '\n' ? '\\n' : `\\${character}`))
}

export function concatenated(items: readonly string[]): string {
  return joined(items.map((item) => item.trim()).filter(Boolean), ' ')
}

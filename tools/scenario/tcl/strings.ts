import { excerpt } from '../../../src/base/errors.js'
import { checkLength, TclError, Unsupported } from './errors.js'
import { type Definition, ensemble, type Interpreter, pure } from './interpreter.js'
import { indexOf, integerOf, isUnknown, listOf, numberOf, numeric, textOf, UNKNOWN } from './values.js'

/** Goes back only to the last star, so its time is at most the product of the lengths, which is counted. */
export function matchesGlob(tcl: Interpreter, pattern: string, text: string): boolean {
  tcl.spend(1 + (pattern.length * (text.length + 1)) / 16)
  const tokens = pattern.match(/\[[^[\]]*\]|\\?[^]/g) ?? []
  let [next, star, starAt] = [0, -1, 0]
  for (let at = 0; at < text.length;) {
    const token = tokens[next]
    if (token === '*') [star, starAt] = [next++, at]
    else if (token !== undefined && matchesToken(token, text.charAt(at))) [next, at] = [next + 1, at + 1]
    else if (star < 0) return false
    else [next, at] = [star + 1, ++starAt]
  }
  return tokens.slice(next).every((token) => token === '*')
}

function matchesToken(token: string, character: string): boolean {
  if (!token.startsWith('[')) return token === '?' || token.endsWith(character)
  const ranges = token.slice(1, -1).match(/[^](?:-[^])?/g) ?? []
  return ranges.some((range) => character >= range.charAt(0) && character <= range.slice(-1))
}

const withTwoDigits = (text: string): string => text.replace(/e([-+])(\d)$/, 'e$10$2')

/** C rounds an exact half to the even digit, and JavaScript away from zero. */
function fixed(size: number, digits: number): string {
  const exact = size.toFixed(100)
  const cut = exact.indexOf('.') + 1 + digits
  const kept = exact.slice(0, cut).replace(/\.$/, '')
  return /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(kept) ? kept : size.toFixed(digits)
}

function unsigned(size: number, kind: string, digits: number): string {
  if (kind === 'f') return fixed(size, digits)
  if (kind === 'e') return withTwoDigits(size.toExponential(digits))
  const scientific = size.toExponential(Math.max(1, digits) - 1)
  const exponent = Number(scientific.split('e')[1])
  const text =
    exponent < -4 || exponent >= Math.max(1, digits) ? scientific : fixed(size, Math.max(1, digits) - 1 - exponent)
  return withTwoDigits(text.replace(/(\.\d*?)0*(?=e|$)/, '$1').replace(/\.(?=e|$)/, ''))
}

function formatted(value: string, kind: string, precision: number | undefined): string {
  if (kind === 's') return value.slice(0, precision)
  if (kind === 'c') return String.fromCharCode(Number(integerOf(value)))
  if ('diuxo'.includes(kind)) {
    const digits = integerOf(value).toString(kind === 'x' ? 16 : kind === 'o' ? 8 : 10)
    return digits.replace(/\w+/, (size) => size.padStart(precision ?? 0, '0'))
  }
  const number = Number(numberOf(value))
  return (number < 0 ? '-' : '') + unsigned(Math.abs(number), kind, Math.min(precision ?? 6, 90))
}

function format([template = '', ...values]: string[], tcl: Interpreter): string {
  return template.replace(
    /%([-+ 0]{0,4})(\d{0,3})(?:\.(\d{0,3}))?l{0,2}([^]?)/g,
    (whole, ...groups: (string | undefined)[]) => {
      const [flags = '', width, precision, kind = ''] = groups
      tcl.spend(2)
      if (kind === '%') return kind
      if (!/[scdiuxofeg]/i.test(kind)) throw new Unsupported(`the format "${excerpt(whole)}" is not understood`)
      const value = values.shift()
      if (value === undefined) throw new TclError('"format" has too few values')
      let text = formatted(value, kind.toLowerCase(), precision === undefined ? undefined : Number(precision))
      if (/[XEG]/.test(kind)) text = text.toUpperCase()
      if (kind !== 's' && !text.startsWith('-'))
        text = (flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '') + text
      if (flags.includes('-')) return text.padEnd(Number(width))
      if (!flags.includes('0')) return text.padStart(Number(width))
      return text.replace(/^[-+ ]?/, (sign) => sign + '0'.repeat(Math.max(0, Number(width) - text.length)))
    },
  )
}

const FIELDS: Record<string, [pattern: RegExp, read: (text: string) => string]> = {
  d: [/^\s*[-+]?\d{1,30}/, (text) => String(BigInt(text))],
  f: [/^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/i, (text) => textOf(Number(text))],
  s: [/^\s*\S+/, (text) => text.trim()],
}

function scan(tcl: Interpreter, [text = '', template = '', ...names]: string[]): string {
  if (isUnknown(text)) return names.reduce((_, name) => tcl.set(name, UNKNOWN), UNKNOWN)
  const values: string[] = []
  let rest = text
  for (const [token, kind] of template.matchAll(/%l?([^]?)|[^]/g)) {
    tcl.spend(1 + (rest.length >> 6))
    const [pattern, read] = FIELDS[kind?.replace(/[eg]/, 'f') ?? ''] ?? []
    if (kind !== undefined && !read) throw new Unsupported(`the format "${excerpt(template)}" is not understood`)
    const found =
      (pattern ?? (/\s/.test(token) ? /^\s*/ : undefined))?.exec(rest)?.[0] ??
      (!pattern && rest.startsWith(token) ? token : undefined)
    if (found === undefined) break
    if (read) values.push(read(found))
    rest = rest.slice(found.length)
  }
  if (names.length === 0) return listOf(values)
  values.forEach((value, at) => tcl.set(names[at] ?? '', value))
  return values.length === 0 && text.trim() === '' ? '-1' : String(values.length)
}

function trimmed(left: boolean, right: boolean): Definition {
  return pure(1, 2, ([text = '', characters = ' \t\n\r'], tcl) => {
    tcl.spend((text.length + characters.length) >> 4)
    const unwanted = new Set(characters)
    let [start, end] = [0, text.length]
    while (left && start < end && unwanted.has(text.charAt(start))) start++
    while (right && start < end && unwanted.has(text.charAt(end - 1))) end--
    return text.slice(start, end)
  })
}

/** Of two strings, after `-nocase` if that is given. */
function ofTwo(compute: (a: string, b: string, tcl: Interpreter) => number | boolean): Definition {
  return pure(2, 3, (args, tcl) => {
    if (args.length === 3 && args[0] !== '-nocase')
      throw new Unsupported(`"${excerpt(args.join(' '))}" is not understood`)
    const [a = '', b = ''] = args.length === 3 ? args.slice(1).map((text) => text.toLowerCase()) : args
    tcl.spend((a.length + b.length) >> 6)
    return String(Number(compute(a, b, tcl)))
  })
}

function map([list = '', text = '']: string[], tcl: Interpreter): string {
  const pairs = tcl.list(list)
  tcl.spend((text.length * (list.length + 1)) / 16)
  let result = ''
  for (let at = 0; at < text.length; checkLength(result.length)) {
    const found = pairs.findIndex((key, index) => index % 2 === 0 && key !== '' && text.startsWith(key, at))
    result += found < 0 ? text.charAt(at) : (pairs[found + 1] ?? '')
    at += pairs[found]?.length ?? 1
  }
  return result
}

function searching(find: (text: string, part: string) => number): Definition {
  return pure(2, 2, ([part = '', text = ''], tcl) => {
    tcl.spend((part.length * text.length) / 256)
    return String(part === '' ? -1 : find(text, part))
  })
}

export const STRINGS: Record<string, Definition> = {
  format: pure(1, Infinity, format),
  scan: [2, Infinity, scan],
  string: ensemble('string', {
    length: pure(1, 1, ([text = '']) => String(text.length)),
    index: pure(2, 2, ([text = '', index = '']) => text.charAt(indexOf(index, text.length))),
    range: pure(3, 3, ([text = '', first = '', last = '']) =>
      text.slice(Math.max(0, indexOf(first, text.length)), Math.max(0, indexOf(last, text.length) + 1)),
    ),
    compare: ofTwo((a, b) => (a < b ? -1 : a > b ? 1 : 0)),
    equal: ofTwo((a, b) => a === b),
    match: ofTwo((pattern, text, tcl) => matchesGlob(tcl, pattern, text)),
    first: searching((text, part) => text.indexOf(part)),
    last: searching((text, part) => text.lastIndexOf(part)),
    tolower: pure(1, 1, ([text = '']) => text.toLowerCase()),
    toupper: pure(1, 1, ([text = '']) => text.toUpperCase()),
    trim: trimmed(true, true),
    trimleft: trimmed(true, false),
    trimright: trimmed(false, true),
    map: pure(2, 2, map),
    repeat: pure(2, 2, ([text = '', count = '']) => {
      const times = text === '' ? 0 : Math.max(0, Number(integerOf(count)))
      checkLength(text.length * times)
      return text.repeat(times)
    }),
    is: pure(2, 3, ([kind, ...rest]) => {
      if (kind !== 'integer' && kind !== 'double')
        throw new Unsupported(`"string is ${excerpt(kind)}" is not understood`)
      const text = rest.at(-1) ?? ''
      const number = numeric(text)
      const isRight =
        text === '' ? rest.length === 1 : kind === 'double' ? number !== undefined : typeof number === 'bigint'
      return isRight ? '1' : '0'
    }),
  }),
}

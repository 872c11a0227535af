// The operators and functions of `expr`.
import { LIMITS, TclError } from './errors.js'
import { bounded, notA, numberOf, numeric, type Numeric, parseList, textOf, truthOf, UNSET } from './values.js'

export type Value = Numeric | string
type Operator = (a: Value, b: Value) => Value

export const toNumber = (value: Value): Numeric => (typeof value === 'string' ? numberOf(value) : value)
export const toTruth = (value: Value): boolean => (typeof value === 'string' ? truthOf(value) : Number(value) !== 0)
export const fromTruth = (truth: boolean): bigint => (truth ? 1n : 0n)

export function toInteger(value: Value): bigint {
  const number = toNumber(value)
  if (typeof number !== 'bigint') throw notA('a whole number', textOf(value))
  return number
}

function arithmetic(
  onIntegers: (a: bigint, b: bigint) => bigint,
  onDoubles: (a: number, b: number) => number,
): Operator {
  return (left, right) => {
    const [a, b] = [toNumber(left), toNumber(right)]
    return typeof a === 'bigint' && typeof b === 'bigint' ? bounded(onIntegers(a, b)) : onDoubles(Number(a), Number(b))
  }
}

const bitwise =
  (operate: (a: bigint, b: bigint) => bigint): Operator =>
  (a, b) =>
    bounded(operate(toInteger(a), toInteger(b)))

/** As numbers if both are, and otherwise as text. */
function comparison(holds: (order: number) => boolean): Operator {
  return (left, right) => {
    const [x, y] = [left, right].map((value) => (typeof value === 'string' ? numeric(value) : value))
    if (x !== undefined && y !== undefined) return fromTruth(holds(x < y ? -1 : x > y ? 1 : 0))
    const [a, b] = [textOf(left), textOf(right)]
    if (a.startsWith(UNSET) || b.startsWith(UNSET)) throw notA('a value', a.startsWith(UNSET) ? a : b)
    return fromTruth(holds(a < b ? -1 : a > b ? 1 : 0))
  }
}

/** It has the divisor's sign, since Tcl's division rounds down. */
function modulo(a: bigint, b: bigint): bigint {
  if (b === 0n) throw new TclError('division by zero')
  return ((a % b) + b) % b
}

/** Just past the limit of an integer, so that nothing larger is ever computed. */
const capped = (count: bigint): bigint =>
  count > LIMITS.integerBits ? BigInt(LIMITS.integerBits) + 2n + (count % 2n) : count

function power(a: bigint, b: bigint): bigint {
  if (b >= 0n) return a ** capped(b)
  if (a === 0n) throw new TclError('division by zero')
  return a === 1n || a === -1n ? a ** capped(-b) : 0n
}

/** From the loosest to the tightest, after `?:`, `||` and `&&`. */
export const OPERATORS: Record<string, Operator>[] = [
  { '|': bitwise((a, b) => a | b) },
  { '^': bitwise((a, b) => a ^ b) },
  { '&': bitwise((a, b) => a & b) },
  {
    '==': comparison((order) => order === 0),
    '!=': comparison((order) => order !== 0),
    eq: (a, b) => fromTruth(textOf(a) === textOf(b)),
    ne: (a, b) => fromTruth(textOf(a) !== textOf(b)),
    in: (a, b) => fromTruth(parseList(textOf(b)).includes(textOf(a))),
    ni: (a, b) => fromTruth(!parseList(textOf(b)).includes(textOf(a))),
  },
  {
    '<': comparison((order) => order < 0),
    '>': comparison((order) => order > 0),
    '<=': comparison((order) => order <= 0),
    '>=': comparison((order) => order >= 0),
  },
  { '<<': bitwise((a, b) => a << capped(b)), '>>': bitwise((a, b) => a >> (b < 0n ? -capped(-b) : b)) },
  {
    '+': arithmetic(
      (a, b) => a + b,
      (a, b) => a + b,
    ),
    '-': arithmetic(
      (a, b) => a - b,
      (a, b) => a - b,
    ),
  },
  {
    '*': arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
    '/': arithmetic(
      (a, b) => (a - modulo(a, b)) / b,
      (a, b) => a / b,
    ),
    '%': bitwise(modulo),
  },
  { '**': arithmetic(power, Math.pow) },
]

export const UNARY: Record<string, (value: Value) => Value> = {
  '-': (value) => -toNumber(value),
  '+': toNumber,
  '!': (value) => fromTruth(!toTruth(value)),
  '~': (value) => ~toInteger(value),
}

type MathFunction = [arity: number | undefined, compute: (args: Numeric[]) => Numeric]

function whole(round: (value: number) => number): MathFunction {
  return [
    1,
    ([value = 0]) => {
      if (typeof value === 'bigint') return value
      if (!Number.isFinite(value)) throw notA('a finite number', String(value))
      return bounded(BigInt(round(value)))
    },
  ]
}

const real = (compute: (...args: number[]) => number): MathFunction => [
  compute.length,
  (args) => compute(...args.map(Number)),
]
const SAME_AS_MATH = ['sqrt', 'exp', 'log', 'log10', 'pow', 'hypot', 'floor', 'ceil', 'atan2'] as const
const TRIGONOMETRY = ['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh'] as const

export const FUNCTIONS = new Map<string, MathFunction>([
  ...[...SAME_AS_MATH, ...TRIGONOMETRY].map((name): [string, MathFunction] => [name, real(Math[name].bind(Math))]),
  ...['int', 'wide', 'entier'].map((name): [string, MathFunction] => [name, whole(Math.trunc)]),
  ['round', whole((value) => Math.sign(value) * Math.round(Math.abs(value)))],
  ['double', real((value) => value)],
  ['fmod', real((a, b) => a % b)],
  ['abs', [1, ([value = 0]) => (value < 0 ? -value : value)]],
  ['min', [undefined, (args) => args.reduce((least, value) => (value < least ? value : least))]],
  ['max', [undefined, (args) => args.reduce((most, value) => (value > most ? value : most))]],
])

const MODULUS = 2 ** 31 - 1

/** Park and Miller's generator, which Tcl has, so that `srand` gives the numbers that it gives there. */
export function tclRandom(seed: bigint): () => number {
  let state = Number(BigInt.asUintN(31, seed))
  if (state === 0 || state === MODULUS) state ^= 123_459_876
  return () => (state = (state * 16_807) % MODULUS) * (1 / MODULUS)
}

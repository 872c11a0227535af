import * as z from 'zod'
import { excerpt } from '../../src/base/errors.js'

interface Quantity {
  /** Each unit, in lower case, and its size in the model's unit. The empty unit allows a bare number. */
  units: Record<string, number>
  example: string
}

const prefixed = (names: string[], size = 1): Record<string, number> =>
  Object.fromEntries(
    names.flatMap((name) => ['', 'k', 'm', 'g'].map((prefix, power) => [prefix + name, size * 1000 ** power])),
  )

const TIME = { us: 0.001, ms: 1, s: 1000, sec: 1000, min: 60_000, h: 3_600_000 }

const QUANTITIES = {
  time: { units: TIME, example: '2ms or 30s' },
  // As tc, ns-2 and ns-3 write them.
  rate: {
    units: { ...prefixed(['bit', 'bit/s', 'b/s', 'bps', 'b']), 'kib/s': 2 ** 10, 'mib/s': 2 ** 20, 'gib/s': 2 ** 30 },
    example: '2mbit or 250kbit',
  },
  share: { units: { '%': 0.01 }, example: '1%' },
  distance: { units: { '': 1, m: 1, km: 1000 }, example: '250m' },
  speed: { units: { 'm/s': 1, 'km/h': 1 / 3.6 }, example: '20m/s' },
  size: { units: { '': 1, ...prefixed(['b']), kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 }, example: '1000B or 10MB' },
  power: { units: { '': 1, dbm: 1 }, example: '-70dBm' },
  attenuation: { units: { '': 1, db: 1 }, example: '80dB' },
  frames: { units: { '': 1, frames: 1, packets: 1 }, example: '50 frames' },
} satisfies Record<string, Quantity>

const DECIMAL = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`
const WITH_UNIT = new RegExp(String.raw`^\s*(${DECIMAL})\s*([a-z%/]*)\s*$`, 'i')
const ONLY_DECIMAL = new RegExp(`^${DECIMAL}$`, 'i')

/** NaN unless the word is a decimal number. `Number` would also take hexadecimal, and nothing at all. */
export function decimal(word: string | undefined): number {
  const value = word !== undefined && ONLY_DECIMAL.test(word) ? Number(word) : NaN
  return Number.isFinite(value) ? value : NaN
}

/** A value in the model's unit, or what is wrong with it. */
export function parseQuantity(kind: keyof typeof QUANTITIES, input: string | number): number | string {
  const { units, example }: Quantity = QUANTITIES[kind]
  const [, digits, unit = ''] = WITH_UNIT.exec(String(input)) ?? []
  const value = decimal(digits)
  // tc reads "mbps" as megabytes, and ns-3 its own "Mbps" as megabits. Capitals throughout tell no more.
  if (kind === 'rate' && /^([mg]bps|[KMG]?B(PS|\/S))$/.test(unit))
    return `"${excerpt(input)}" could be bits or bytes: write it like 2mbit or 2Mbps for bits, or 2MB/s for bytes`
  const size = Object.hasOwn(units, unit.toLowerCase()) ? units[unit.toLowerCase()] : undefined
  const isBytesASecond = kind === 'rate' && /B(ps|\/s)?$/.test(unit)
  if (size !== undefined && !Number.isNaN(value)) return value * size * (isBytesASecond ? 8 : 1)
  if (value === 0 && unit === '') return 0
  const problem = Number.isNaN(value)
    ? 'is not a number with a unit'
    : unit
      ? 'has a unit that is not known'
      : 'has no unit'
  return `"${excerpt(input)}" ${problem}: write it like ${example}`
}

export const numberOrText = z.union([z.string(), z.number()], { error: 'expected a number or a word' })

/** A schema for a quantity between two bounds, which are written with their units. */
export function quantity(kind: keyof typeof QUANTITIES, min: string, max: string): z.ZodType<number, string | number> {
  const [low, high] = [Number(parseQuantity(kind, min)), Number(parseQuantity(kind, max))]
  return numberOrText.transform((input, context) => {
    const value = parseQuantity(kind, input)
    if (typeof value === 'number' && value >= low && value <= high) return kind === 'size' ? Math.round(value) : value
    context.addIssue(typeof value === 'string' ? value : `"${excerpt(input)}" is outside the limits, ${min} to ${max}`)
    return z.NEVER
  })
}

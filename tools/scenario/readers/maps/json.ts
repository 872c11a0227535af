// What the maps in JSON share: the parsed text, errors that give a line, and the account of what was left out.
import { isNode, parseDocument } from 'yaml'
import * as z from 'zod'
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt, messageOf } from '../../../../src/base/errors.js'
import { MAX } from '../../limits.js'
import { decimal } from '../../units.js'
import { listOf, sharedView, type Source } from '../source.js'

export type Tree = Record<string, unknown>

const START = /^(\{|\[\s*($|[{[]))/
/** A scenario has none of these, and may be YAML that only looks like JSON. */
const MAP_KEYS = /["'](source|type|topology"\s*:\s*\[|vis|primary|router|batadv)("|\s*\{)/

/** Real maps write one id as a number here and as a string there. */
export const id = z
  .union([z.string(), z.number(), z.array(z.union([z.string(), z.number()]))], { error: 'expected a number or a word' })
  .refine((value) => typeof value !== 'number' || Math.abs(value) < 2 ** 53, 'put so long a number in quotes')
  .transform(String)
export const number = z.preprocess(
  (value) => (typeof value === 'string' ? decimal(value.trim()) : value),
  z.number({ error: 'expected a number' }),
)
export const share = number.refine((value) => value >= 0 && value <= 1, 'expected a share from 0 to 1').nullish()

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** The first of a list, if that is an object. */
export function firstOf(list: unknown): Tree | undefined {
  const first: unknown = Array.isArray(list) ? list[0] : undefined
  return isTree(first) ? first : undefined
}

/** The file's value; or its values, if it has one on each line. Undefined if it is not JSON. */
export const jsonOf = sharedView((source): unknown => {
  const offset = source.offsetOf(START)
  if (offset === undefined) return undefined
  // Python writes these two words, and JSON has neither.
  const text = source
    .text()
    .slice(offset)
    .replace(/(?<=": ?)(NaN|Infinity)(?=\s*[,}])/g, (word) => (word === 'NaN' ? 'null' : '1e300'))
  try {
    const isOneALine = /^\{.*\} *\n\s*\{/.test(text)
    const json: unknown = JSON.parse(isOneALine ? `[${text.replace(/\}(?=\s*\n\s*\{)/g, '},')}]` : text)
    source.ignoreTitle(offset)
    return json
  } catch (error) {
    if (!/^[\s[{]*["']/.test(text) || !MAP_KEYS.test(text)) return undefined
    const message = messageOf(error)
    const at = offset + faultIn(text, message)
    const found = source
      .text()
      .slice(at, at + 40)
      .split('\n')[0]
    throw inputError(
      placeAt(source, at),
      found
        ? `it is not valid JSON at "${excerpt(found)}": look for a comma, a quote or a bracket too many or too few`
        : 'it is not valid JSON, since it ends too early: fetch it again',
    )
  }
})

export function treeOf(source: Source): Tree {
  const json = jsonOf(source)
  return isTree(json) ? json : {}
}

/** V8 gives a position, or the ten characters on either side of it. */
function faultIn(text: string, message: string): number {
  const position = /position (\d+)/.exec(message)?.[1]
  if (position !== undefined) return Number(position)
  const [, token = '', cut, around] = /^Unexpected token '(.)', (\.\.\.)?"(.*)"(?:\.\.\.)? is not/s.exec(message) ?? []
  if (around === undefined) return text.trimEnd().length
  return Math.max(0, cut ? text.indexOf(around) + 10 : text.indexOf(token))
}

function placeAt(source: Source, offset: number): string {
  return `${source.path}:${source.text().slice(0, offset).split('\n').length}`
}

/** The file, the line and the keys of a value. Slow, and so only for a message. */
export function placeOf(source: Source, keys: PropertyKey[]): string {
  const offset = source.offsetOf(START) ?? 0
  const text = source.text().slice(offset)
  const document = text.length > MAX.scenarioBytes ? undefined : parseDocument(text, { uniqueKeys: false })
  const range = keys.map((_, up) => document?.getIn(keys.slice(0, keys.length - up), true)).find(isNode)?.range
  const place = range ? placeAt(source, offset + range[0]) : source.path
  return keys.length === 0 ? place : `${place}: ${excerpt(keys.map(String).join('.'))}`
}

/** The value under these keys, checked. All that the schema does not know is reported as ignored. */
export function checked<Output>(source: Source, schema: z.ZodType<Output>, keys: PropertyKey[] = []): Output {
  const under = (path: PropertyKey[]): unknown =>
    path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], jsonOf(source))
  if (jsonOf(source) === undefined) throw inputError(source.path, 'it is not JSON: check --format')
  const result = schema.safeParse(under(keys))
  if (!result.success) {
    const { path = [], message = '' } = result.error.issues[0] ?? {}
    const found = under([...keys, ...path])
    const cause = found === undefined ? 'this key is missing' : `found ${excerpt(JSON.stringify(found))}; ${message}`
    throw inputError(placeOf(source, [...keys, ...path]), cause.replace('Invalid input: ', ''))
  }
  const unused = new Set<string>()
  findUnused(under(keys), result.data, '', unused)
  if (unused.size > 0) source.remarks.ignore(`${source.path}: the keys ${listOf(unused)}`)
  return result.data
}

function findUnused(given: unknown, taken: unknown, prefix: string, unused: Set<string>): void {
  if (Array.isArray(given) && Array.isArray(taken))
    given.forEach((one, index) => findUnused(one, taken[index], prefix, unused))
  if (!isTree(given) || !isTree(taken) || given === taken) return
  for (const key of Object.keys(given)) {
    if (Object.hasOwn(taken, key)) findUnused(given[key], taken[key], `${prefix}${key}.`, unused)
    else unused.add(prefix + key)
  }
}

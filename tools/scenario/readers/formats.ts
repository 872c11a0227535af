import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { bonnMotion } from './bonnmotion.js'
import type { Reader } from './input.js'
import { ns2 } from './ns2/reader.js'
import type { Source } from './source.js'
import { map } from './topology.js'

/** Every format of another tool. docs/scenarios.md has a row for each. */
export const READERS: Reader[] = [
  // One a line.
  ns2,
  bonnMotion,
  map,
]

export const FORMAT_NAMES = READERS.map(({ name }) => name)

/** The one reader that the file's content speaks for. Undefined for a scenario file. */
export function readerOf(source: Source): Reader | undefined {
  const [first] = source.firstLines()
  if (!first) throw inputError(source.path, 'it has nothing but comments')
  const evidence = READERS.map((reader) => reader.recognise(source))
  const best = evidence.includes('surely') ? 'surely' : 'possibly'
  const [reader, ...rivals] = READERS.filter((_, index) => evidence[index] === best)
  if (reader && rivals.length === 0) return reader
  if (reader) {
    const readings = [reader, ...rivals].map(({ name, summary }) => `${summary} (--format ${name})`)
    throw inputError(first.place, `"${excerpt(first.text)}" could start ${readings.join(', or ')}: say which`)
  }
  if (/^(---|%yaml|[{[]|["']?[$\w-]+["']?\s*:)/i.test(first.text)) return undefined
  throw inputError(
    first.place,
    `"${excerpt(first.text)}" starts no known format; if it is one of these, name it with --format: ${FORMAT_NAMES.join(', ')}`,
  )
}

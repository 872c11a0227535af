import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { scenarioSchema } from '../schema.js'
import { fcd } from './fcd.js'
import type { Reader } from './input.js'
import { batadvVis } from './maps/batadv-vis.js'
import { isTree, jsonOf } from './maps/json.js'
import { meshviewer } from './maps/meshviewer.js'
import { netJson } from './maps/netjson.js'
import { meshnetLab, networkX } from './maps/node-link.js'
import { olsr } from './maps/olsr.js'
import { ns2 } from './ns2/reader.js'
import type { Source } from './source.js'
import { bonnMotion } from './tables/bonnmotion.js'
import { contacts } from './tables/contacts.js'
import { edges } from './tables/edges.js'
import { one } from './tables/one.js'
import { positions, positionsByNode } from './tables/positions.js'
import { proximity } from './tables/proximity.js'
import { tableOf } from './tables/table.js'

/** Every format of another tool. docs/scenarios.md has a row for each. */
export const READERS: Reader[] = [
  ns2,
  bonnMotion,
  fcd,
  positions,
  positionsByNode,
  contacts,
  proximity,
  one,
  edges,
  netJson,
  meshnetLab,
  meshviewer,
  olsr,
  batadvVis,
  networkX,
]

export const FORMAT_NAMES = READERS.map(({ name }) => name)

const YAML_START = /^(---|%yaml|\{|["']?[$\w-]+["']?\s*:)/i

/** The reader that is named, or else the one that the file's content speaks for. Undefined for a scenario file. */
export function readerOf(source: Source, format: string | undefined): Reader | undefined {
  const [first] = source.firstLines()
  if (!first) throw inputError(source.path, 'it has nothing but comments')
  if (isScenarioKey(/^([$\w]+):(\s|$)/.exec(first.text)?.[1])) return undefined
  const named = READERS.find(({ name }) => name === format)
  // The flag may be meant for the file that a scenario names.
  if (named) return first.text.startsWith('---') || namesFile(jsonOf(source)) ? undefined : named
  const evidence = READERS.map((reader) => reader.recognise(source))
  const best = (['surely', 'possibly', 'barely'] as const).find((level) => evidence.includes(level))
  const readers = READERS.filter((_, index) => best && evidence[index] === best)
  if (readers.length === 1 && best !== 'barely') return readers[0]
  if (readers.length > 0) throw undecided(source, readers)
  const json = jsonOf(source)
  if (isTree(json) ? Object.keys(json).some(isScenarioKey) : json === undefined && YAML_START.test(first.text))
    return undefined
  const remedy = json === undefined ? 'If it is a title, put # before it. ' : ''
  throw inputError(
    first.place,
    `"${excerpt(first.text)}" starts no known format. ${remedy}--format can name one of ${FORMAT_NAMES.join(', ')}`,
  )
}

function namesFile(json: unknown): boolean {
  return isTree(json) && (typeof (json.mobility ?? json.topology) === 'string' || 'flows' in json)
}

function isScenarioKey(key: string | undefined): boolean {
  return key !== undefined && Object.hasOwn(scenarioSchema.shape, key)
}

function undecided(source: Source, readers: Reader[]): Error {
  const table = tableOf(source)
  const row = table.strangeHeader ?? table.sample[0]
  const readings = readers.map(({ name, summary }) => `${summary} (--format ${name})`).join(', or ')
  const found = `"${excerpt(row?.cells.join(' ') ?? '')}"${table.strangeHeader ? ' names no known columns, and' : ''}`
  return inputError(
    row ? table.placeOf(row) : source.path,
    `${found} could start ${readings}${readers.length > 1 ? '' : ', or something else'}. Give the flag, or a header such as ` +
      'time,node,x,y or source,target or a,b,start,end',
  )
}

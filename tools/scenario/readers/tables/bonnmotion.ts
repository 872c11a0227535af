import { inputError } from '../../../../daemon/host/text-file.js'
import { checkCount, MAX } from '../../limits.js'
import { PackedTrack } from '../../packed-track.js'
import { decimal } from '../../units.js'
import type { Evidence, Mobility, Reader } from '../input.js'
import type { Source } from '../source.js'
import type { Row } from './rows.js'
import { Shape } from './shape.js'
import { type Table, tableOf } from './table.js'

const MOVEMENTS = /\.movements(\.gz)?$/i
const SAYS_3D = /^\s*#\s*3d/i

/** BonnMotion's own format: a line for each node, of time and position over and over. */
export const bonnMotion: Reader = {
  name: 'bonnmotion',
  summary: "BonnMotion's movements, a node on each line",
  recognise: (source) => (areParams(source) ? 'surely' : judge(source)),
  read(source) {
    if (!areParams(source)) return read(source, beside(source, MOVEMENTS, ['.params'])?.text())
    const movements = beside(source, /\.params$/i, ['.movements.gz', '.movements'])
    if (movements) return read(movements, source.text())
    throw inputError(source.path, 'these are BonnMotion parameters, and there is no .movements file beside them')
  },
}

function areParams(source: Source): boolean {
  const lines = source.firstLines()
  const isNamed = /\.params$/i.test(source.path) || lines.some(({ text }) => /^(model|nn)\s*=/.test(text))
  return isNamed && lines.some(({ text }) => /^\w+\s*=/.test(text))
}

function beside(source: Source, ending: RegExp, others: string[]): Source | undefined {
  if (!ending.test(source.path)) return undefined
  return others.map((other) => source.sibling(source.path.replace(ending, other))).find(Boolean)
}

function judge(source: Source): Evidence {
  const table = tableOf(source)
  const rows = table.sample.map(({ cells }) => cells.map((cell) => table.valueOf(cell)))
  const numeric = rows.filter((row) => !row.some(Number.isNaN))
  if (table.named || numeric.length === 0) return undefined
  if (MOVEMENTS.test(source.path) || SAYS_3D.test(source.head())) return 'surely'
  const fitting =
    [3, 4].map((width) => numeric.filter((row) => fits(row, width))).sort((a, b) => b.length - a.length)[0] ?? []
  // A few broken lines are for the reader to point at.
  if (2 * fitting.length < rows.length) return undefined
  if (table.strangeHeader ?? new Shape(table).isMatrix()) return 'barely'
  const lengths = new Set(fitting.map((row) => row.length))
  const longest = Math.max(...lengths)
  // Other tables have the same few columns in every row, and do not start each at time 0.
  const startAtZero = fitting.every(([time]) => time === 0)
  if (longest <= 4)
    return startAtZero && (longest === 3 || !new Set(fitting.map((row) => row[1])).has(1)) ? 'possibly' : 'barely'
  return startAtZero || lengths.size > 1 || longest > 12 ? 'possibly' : 'barely'
}

function fits(numbers: number[], width: number): boolean {
  const isInOrder = (value: number, at: number): boolean => at % width !== 0 || value >= (numbers[at - width] ?? 0)
  return numbers.length % width === 0 && numbers.every(isInOrder)
}

/** `params` is the file beside it. */
function read(source: Source, params = ''): Mobility {
  const { path, remarks } = source
  const setting = (name: string): number => decimal(new RegExp(`^\\s*${name}\\s*=\\s*(\\S+)`, 'im').exec(params)?.[1])
  const table = tableOf(source)
  const lines: { row: Row; numbers: number[] }[] = []
  let total = 0
  for (const row of table.rows()) {
    const numbers = row.cells.map((_, index) => table.number(row, { index, unit: '' }, 'time or coordinate'))
    checkCount(lines.push({ row: { ...row, cells: [] }, numbers }), 'nodes', table.placeOf(row))
    checkCount((total += numbers.length) / 3, 'waypoints', table.placeOf(row))
  }
  if (lines.length === 0) throw inputError(path, 'it places no node')
  // The params may say dim=3 over flat data, so they only settle a file that can be read both ways.
  const [flat = 0, solid = 0] = [3, 4].map((width) => lines.filter(({ numbers }) => !fits(numbers, width)).length)
  const says3d = SAYS_3D.test(source.head()) || setting('dim') === 3
  const width = solid < flat || (solid === 0 && says3d) ? 4 : 3
  if (flat + solid === 0 && !says3d && setting('dim') !== 2)
    remarks.warn(`${path}: its numbers fit 2-D and 3-D, and are taken as 2-D; a first line "#3D" says otherwise`)
  remarks.note(`${path}: its waypoints are time, x${width === 4 ? ', y and z' : ' and y'}`)
  const tracks = lines.map(({ row, numbers }) => trackOf(table, row, numbers, width))
  const declared = setting('nn')
  if (declared >= 0 && declared !== lines.length)
    remarks.warn(
      `${path}: its params say nn=${declared}, and it has ${lines.length} lines; each line is taken as a node`,
    )
  const endMs = tracks.reduce((latest, track) => Math.max(latest, track.at(-1)?.atMs ?? 0), 0)
  return { kind: 'mobility', format: 'BonnMotion', ids: lines.map((_, node) => String(node)), tracks, endMs }
}

function trackOf(table: Table, row: Row, numbers: number[], width: number): PackedTrack {
  if (numbers.length % width !== 0)
    throw table.fault(
      row,
      `${numbers.length} numbers do not make waypoints of time, x${width === 4 ? ', y and z' : ' and y'}`,
    )
  const track = new PackedTrack()
  for (let at = 0; at < numbers.length; at += width) {
    const [seconds = 0, x = 0, y = 0, z = 0] = numbers.slice(at, at + width)
    if (seconds < (numbers[at - width] ?? 0)) throw table.fault(row, `time runs backwards at ${seconds} s`)
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > MAX.metres)
      throw table.fault(row, `the position ${x}, ${y}, ${z} is beyond ${MAX.metres} m, the limit: give metres`)
    track.push({ atMs: 1000 * seconds, x, y, z })
  }
  return track
}

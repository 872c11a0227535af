import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { MAX } from '../../limits.js'
import type { Evidence, Mobility, Reader } from '../input.js'
import { Sightings } from '../parts/sightings.js'
import type { Source } from '../source.js'
import { type Columns, hasPosition, inOrder } from './columns.js'
import { byShape, Shape } from './shape.js'
import { type Table, tableOf } from './table.js'

/** How much shorter the steps must be in one reading, for the other to be ruled out. */
const SMOOTHER = 3

/** A row for each position. With no header: time, node, x, y and perhaps z; or node, x and y. */
export const positions: Reader = {
  name: 'positions',
  summary: 'positions as time, node, x and y',
  recognise(source) {
    const table = tableOf(source)
    if (table.named && hasPosition(table.named)) return table.named.node ? 'surely' : 'possibly'
    if (hasBounds(table)) return 'surely'
    return byShape(source, (shape) => (shape.width === 3 ? judgeResting(shape) : judge(shape, 0, 1)))
  },
  read(source) {
    const isResting = new Shape(tableOf(source)).width === 3
    return read(source, isResting ? inOrder('node', 'x', 'y') : inOrder('time', 'node', 'x', 'y'))
  },
}

export const positionsByNode: Reader = {
  name: 'positions-by-node',
  summary: 'positions as node, time, x and y',
  recognise: (source) => byShape(source, (shape) => judge(shape, 1, 0)),
  read: (source) => read(source, inOrder('node', 'time', 'x', 'y')),
}

/** The ONE simulator's movement files start with the least and the greatest time, x, y and perhaps z. */
export function hasBounds(table: Table): boolean {
  const first = table.sample[0]?.cells.map((cell) => table.valueOf(cell)) ?? []
  const rest = new Shape(table, 1)
  const areBounds = first.every((value, index) => index % 2 === 0 || value >= (first[index - 1] ?? 0))
  return (
    [6, 8].includes(first.length) && areBounds && [4, 5].includes(rest.width) && rest.areIds(1) && rest.rows.length > 1
  )
}

function judgeResting(shape: Shape): Evidence {
  const fits = shape.areIds(0) && shape.areNumbers(1) && shape.areNumbers(2) && shape.distinct(0) === shape.rows.length
  // Numbers in the first column might as well be the times of one node.
  return !fits ? undefined : shape.areWhole(0) || shape.rows.length === 1 ? 'barely' : 'possibly'
}

function judge(shape: Shape, time: number, node: number): Evidence {
  if (!fits(shape, time, node))
    return time === 0 && [2, 3].every((column) => shape.areNumbers(column)) ? 'barely' : undefined
  const { rows, width } = shape
  const nodes = shape.distinct(node)
  const isSnapshot =
    time === 0 && shape.times(time).every((value) => value === 0) && rows.length > 1 && rows.length < MAX.nodes
  if (width > 5 || (width === 5 && !shape.areNumbers(4)) || !(isSnapshot || rows.length >= 1.5 * nodes)) return 'barely'
  // As in "time, node, other node, duration".
  if (rows.length > 5 && shape.arePairs(1) && shape.overlap(1) > 0.5) return 'barely'
  // As in TOSSIM's "gain, node, other node, signal".
  if (shape.areWhole(1) && shape.areWhole(2) && shape.numbers(3).every((value) => value < 0)) return 'barely'
  if (!fits(shape, node, time)) return 'possibly'
  if (nodes === 1) return 'barely'
  // Both columns have whole numbers. Nodes are numbered without gaps, and move little from one row to the next.
  const isDense = (column: number): boolean => {
    const values = shape.numbers(column)
    return Math.max(...values) - Math.min(...values) < shape.distinct(column) && Math.min(...values) <= 1
  }
  if (isDense(node) !== isDense(time)) return isDense(node) || isSnapshot ? 'possibly' : 'barely'
  return meanStep(shape, node) > SMOOTHER * meanStep(shape, time) ? 'barely' : 'possibly'
}

/** Whether each node's time runs forward. */
function fits(shape: Shape, time: number, node: number): boolean {
  if (shape.width < 4 || !shape.areTimes(time) || !shape.areIds(node)) return false
  if (!shape.areNumbers(2) || !shape.areNumbers(3)) return false
  const [times, last] = [shape.times(time), new Map<string, number>()]
  return shape.cells(node).every((id, row) => {
    const [before = -1, now = 0] = [last.get(id), times[row]]
    last.set(id, now)
    return now > before
  })
}

function meanStep(shape: Shape, node: number): number {
  const [xs, ys, last] = [shape.numbers(2), shape.numbers(3), new Map<string, number>()]
  const steps = shape.cells(node).flatMap((id, row) => {
    const before = last.get(id)
    last.set(id, row)
    return before === undefined
      ? []
      : Math.hypot((xs[row] ?? 0) - (xs[before] ?? 0), (ys[row] ?? 0) - (ys[before] ?? 0))
  })
  return steps.reduce((sum, step) => sum + step, 0) / steps.length
}

function columnsIn(table: Table, unnamed: Columns, { path, remarks }: Source): Columns {
  if (table.named && hasPosition(table.named)) {
    const { time, node, x, y, z, longitude, latitude } = table.named
    return { time, node, z, ...(x && y ? { x, y } : { longitude, latitude }) }
  }
  const shape = new Shape(table, hasBounds(table) ? 1 : 0)
  if (shape.width !== 5 || !shape.areNumbers(4)) return unnamed
  if (shape.distinct(4) > 1)
    remarks.warn(`${path}: the fifth column is taken as z; if it is not, name the columns in a header`)
  return { ...unnamed, z: { index: 4, unit: '' } }
}

function read(source: Source, unnamed: Columns): Mobility {
  const { path, remarks } = source
  const table = tableOf(source)
  const columns = columnsIn(table, unnamed, source)
  const { time, node, x, y, z, longitude, latitude } = columns
  const [first] = table.sample
  if (!node && first)
    throw table.fault(first, 'the header names no column "node" or "id", so these positions belong to no node: add one')
  // SUMO's FCD as a table has a row with no vehicle for an empty step, and for each person.
  const steps = /\btimestep_time\b/.test(source.head().slice(0, 4096)) ? new Set<number>() : undefined
  const bounds = hasBounds(table) ? first?.line : undefined
  if (bounds) remarks.ignore(`${path}:${bounds}: the bounds of time and space`)
  const sightings = new Sightings(source)
  for (const row of table.rows(columns)) {
    if (row.line === bounds) continue
    const atMs = time ? table.timeMs(row, time) : 0
    if (steps?.add(atMs) && !row.cells[node?.index ?? -1]) continue
    const [id, place] = [table.word(row, node, 'node'), (): string => table.placeOf(row)]
    if (!time && sightings.names.find(id) !== undefined)
      throw table.fault(
        row,
        `"${excerpt(id)}" has a second position, and no column is the time: call it "time", in seconds`,
      )
    const waypoint = {
      atMs,
      x: longitude ? table.number(row, longitude, 'longitude') : table.metres(row, x, 'x'),
      y: latitude ? table.number(row, latitude, 'latitude') : table.metres(row, y, 'y'),
      z: z && row.cells[z.index] ? table.metres(row, z, 'z') : 0,
    }
    sightings.add(sightings.names[steps ? 'declare' : 'indexOf'](id, place), waypoint, place)
  }
  const hasManyDecimals = table.sample.some(({ cells }) =>
    [x, y].every((one) => /[.,]\d{4}/.test(cells[one?.index ?? -1] ?? '')),
  )
  const seemDegrees = hasManyDecimals && !x?.unit && sightings.fitsDegrees()
  if (seemDegrees && !steps) {
    throw inputError(
      first ? table.placeOf(first) : path,
      'x and y look like degrees, in an order that is not known: head them "lon" and "lat", or else "x (m)" and "y (m)"',
    )
  }
  if (seemDegrees) remarks.note(`${path}: x and y are taken as longitude and latitude`)
  return sightings.mobility('table of positions', seemDegrees || latitude !== undefined, steps)
}

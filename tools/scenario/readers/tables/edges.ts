import { excerpt } from '../../../../src/base/errors.js'
import type { Direction } from '../../model.js'
import type { Evidence, Reader, Topology } from '../input.js'
import { bothWays, delivering, deliveryOfEtx, Graph, levelOf } from '../parts/graph.js'
import { listOf, type Source } from '../source.js'
import { type Column, type Columns, hasPair, inOrder } from './columns.js'
import type { Row } from './rows.js'
import { byShape, Shape } from './shape.js'
import { type Table, tableOf } from './table.js'

const UNIX_TIMES_FROM = 1e8

/** A row for each link: its two nodes, and perhaps how good it is. */
export const edges: Reader = {
  name: 'edges',
  summary: 'a list of edges',
  recognise(source) {
    const { named } = tableOf(source)
    return named && hasPair(named) && !(named.time ?? named.start) ? 'surely' : byShape(source, judge)
  },
  read(source) {
    const table = tableOf(source)
    const columns = columnsIn(table, source)
    const graph = new Graph(source)
    for (const row of table.rows(columns)) {
      const [a, b] = [table.word(row, columns.a, 'first node'), table.word(row, columns.b, 'second node')]
      graph.link(a, b, bothWays(directionOf(table, row, columns)), () => table.placeOf(row))
    }
    const topology = graph.topology('edge list')
    checkNotCounts(table, topology)
    const [first, ...rest] = topology.links
    const isApart = first && rest.length > 0 && rest.every(({ a, b }) => Math.min(a, b) > 1)
    if (isApart && !table.named && !new Shape(table).areWhole(0)) {
      const words = listOf(topology.ids.slice(0, 2))
      source.remarks.warn(
        `${source.path}: ${words} are taken as a link, and no other row names them; put # before a title`,
      )
    }
    if (/\s\{[^}]/.test(source.head())) source.remarks.ignore(`${source.path}: the attributes in braces`)
    return topology
  },
}

/** Many lists start with the number of nodes and of links, which looks like a link. */
function checkNotCounts(table: Table, { ids, links }: Topology): void {
  const [first] = table.sample
  const [nodes, count = 0] = first?.cells.map(Number) ?? []
  const areCounts = count > 2 && count === links.length - 1 && (nodes === ids.length || nodes === ids.length - 1)
  if (first && areCounts && !table.named) {
    throw table.fault(
      first,
      `"${nodes} ${count}" may be the counts of nodes and links: if so, put # before it, and if not, the header "source target"`,
    )
  }
}

function judge(shape: Shape): Evidence {
  const { width, rows } = shape
  if (width < 2 || !shape.arePairs(0)) return undefined
  // Any two columns of whole numbers have the shape. In a network, links meet.
  const meet = shape.overlap(0) > 0 || shape.distinct(0) === 1 || shape.distinct(1) === 1
  const isLikely = rows.length === 1 ? shape.areWhole(0) : meet
  if (width === 2) return isLikely ? 'possibly' : 'barely'
  if (width > 3 || !shape.areNumbers(2)) return 'barely'
  if (areSignals(shape)) return 'possibly'
  if (shape.numbers(2).every((value) => value > UNIX_TIMES_FROM)) return 'barely'
  // A pair that comes again with another number is more likely a contact and its time.
  return isLikely && shape.distinct(0, 1) === shape.distinct(0, 1, 2) && rows.length > 1 ? 'possibly' : 'barely'
}

function areSignals(shape: Shape): boolean {
  return shape.width === 3 && shape.numbers(2).every((value) => value <= -10 && value >= -130)
}

function columnsIn(table: Table, { path, remarks }: Source): Columns {
  const { a, b, signal, pathLoss, loss, delivery, etx } = table.named ?? {}
  const shape = new Shape(table)
  const quality = loss ? { loss } : delivery ? { delivery } : etx && { etx }
  const level = pathLoss ? { pathLoss } : signal && { signal }
  if (!(a && b) && areSignals(shape)) return inOrder('a', 'b', 'signal')
  if (shape.width > 2 && !quality && !level) {
    remarks.warn(
      `${path}: only the two nodes of each row are used; a header can name a column signal, pathLoss, loss, delivery or etx`,
    )
  }
  return a && b ? { a, b, ...quality, ...level } : inOrder('a', 'b')
}

function directionOf(table: Table, row: Row, { signal, pathLoss, loss, delivery, etx }: Columns): Direction {
  const given = (column: Column | undefined): column is Column => Boolean(row.cells[column?.index ?? -1])
  const share = (column: Column, what: string): number => {
    const cell = table.word(row, column, what)
    const isPercent = cell.endsWith('%') || /^(%|pct)$/.test(column.unit)
    const value = table.valueOf(cell.replace(/ ?%$/, '')) / (isPercent ? 100 : 1)
    if (value >= 0 && value <= 1) return value
    throw table.fault(row, `the ${what} "${excerpt(cell)}" is not a share: write it like 0.05 or 5%`)
  }
  const decibels = (column: Column | undefined): string | undefined =>
    given(column) ? row.cells[column.index]?.replace(',', '.') : undefined
  const level = levelOf(decibels(pathLoss), decibels(signal))
  if (!level) {
    const found = excerpt(decibels(pathLoss ?? signal))
    throw table.fault(row, `"${found}" is not a ${pathLoss ? 'path loss like 86 dB' : 'signal like -70 dBm'}`)
  }
  if (given(loss)) return { ...level, loss: share(loss, 'loss') }
  if (given(delivery)) return { ...level, ...delivering(share(delivery, 'delivery')) }
  return given(etx) ? { ...level, ...delivering(deliveryOfEtx(table.number(row, etx, 'ETX'))) } : level
}

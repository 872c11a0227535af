import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { decimal } from '../../units.js'
import { listOf, sharedView, type Source } from '../source.js'
import { type Column, type Columns, columnsOf, hasPair, hasPosition, type Role } from './columns.js'
import { COMMENT, delimiterOf, isContent, type NumberedLine, type Row, rowsOf } from './rows.js'

const SAMPLE_LINES = { least: 2000, most: 50_000 }
/** JSON, XML and YAML's lists have keys such as "from" and "to", and commas between them. */
const MARKUP = /^([{<]|\[\s*[{[]|---|- |\w+:\s*[{[])/
const MAX_TITLE_LINES = 10
const MS: Record<string, number> = {
  '': 1e3,
  s: 1e3,
  sec: 1e3,
  seconds: 1e3,
  ms: 1,
  us: 1e-3,
  ns: 1e-6,
  min: 6e4,
  h: 36e5,
}
const METRES: Record<string, number> = { '': 1, m: 1, meters: 1, metres: 1, km: 1000, cm: 0.01, mm: 0.001, ft: 0.3048 }
/** What programs write where they have no value. */
const MISSING = /^(NaN|nan|NA|[Nn]\/[Aa]|null|NULL|None|Infinity|inf|#N\/A|#[A-Z/0]+[!?])$/
const DATE = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d(?::?\d\d)?)?$/
const TIME_OF_DAY = /^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$/

export const tableOf = sharedView((source) => new Table(source))

/** A file as rows of cells, under a title and a header if it has them. */
export class Table {
  /** The first rows of data, to tell a format by. */
  readonly sample: Row[]
  /** What the header names. Undefined if there is none that says what the table is. */
  readonly named: Columns | undefined
  /** A line of as many words as there are columns, which are not known names. */
  readonly strangeHeader: Row | undefined
  readonly header: Row | undefined
  private readonly titles: Row[]
  private readonly delimiter: string
  private readonly hasDecimalComma: boolean

  constructor(private readonly source: Source) {
    const lines = source
      .head()
      .split('\n', 2 * SAMPLE_LINES.most)
      .map((text, index): NumberedLine => [text, index + 1])
    const content = source.offsetOf(MARKUP) === undefined ? lines.filter(isContent) : []
    this.delimiter = delimiterOf(content.slice(0, SAMPLE_LINES.least))
    const rows = this.firstRows(content)
    const at = rows
      .slice(0, MAX_TITLE_LINES)
      .findIndex((row, index) => isHeader(row, rows.slice(index + 1), rows.slice(0, index)))
    const start = at >= 0 ? at + 1 : countTitles(rows)
    this.sample = rows.slice(start)
    this.titles = rows.slice(0, at >= 0 ? at : start)
    const [first] = this.sample
    const comments = lines
      .slice(0, Math.min(100, (first?.line ?? 1) - 1))
      .filter(([text]) => COMMENT.test(text))
      .map(([text, number]): NumberedLine => [text.replace(/^[\s#%/]+(\w+:\s)?/, ''), number])
    const isAsWide = ({ cells }: Row): boolean => cells.length === first?.cells.length
    this.header =
      rows[at] ??
      this.leniently(comments)
        .map(withUnitsJoined)
        .findLast((row) => isAsWide(row) && isHeader(row, this.sample))
    // Between spaces, a name of two words puts the names after it over the wrong columns.
    const isShifted =
      this.delimiter === ' ' && this.sample.every(({ cells }) => cells.length < (this.header?.cells.length ?? 0))
    this.named = this.header && !isShifted ? columnsOf(this.header.cells) : undefined
    this.strangeHeader = this.named ? undefined : (this.header ?? this.titles.slice(-1).find(isAsWide))
    const cells = this.sample.flatMap((row) => row.cells)
    const withComma = cells.filter((cell) => /^[-+]?\d+,\d+$/.test(cell))
    // 1,234 may be a thousand and more, but not between semicolons.
    this.hasDecimalComma =
      withComma.some((cell) => this.delimiter === ';' || !/^[-+]?[1-9]\d{0,2},\d{3}$/.test(cell)) &&
      !cells.some((cell) => /^[-+]?\d+\.\d+$/.test(cell))
  }

  /** All the rows of data. Says what it leaves out: titles, and the columns that are not among `used`. */
  *rows(used?: Columns): Generator<Row> {
    const { source, header, sample } = this
    const { path, remarks } = source
    for (const { cells, line } of this.titles)
      remarks.ignore(`${path}:${line}: the title "${excerpt(cells.join(' '))}"`)
    if (this.hasDecimalComma) remarks.note(`${path}: a comma in a number is taken as its decimal point`)
    if (used) this.describe(used)
    const firstLine = sample[0]?.line ?? Infinity
    const heading = header?.cells.join()
    function* data(): Generator<NumberedLine> {
      for (const line of source.lines()) if (line[1] >= firstLine && isContent(line)) yield line
    }
    const width = sample.reduce((most, { cells }) => Math.max(most, cells.length), 0)
    for (const row of rowsOf(data(), this.delimiter, path)) {
      // Files that were joined repeat their header.
      if (row.cells[0] === header?.cells[0] && row.cells.join() === heading) continue
      const most = header?.cells.length ?? width
      if (used && row.cells.length > most)
        throw this.fault(
          row,
          `this row has ${row.cells.length} cells, and the ${header ? 'header' : 'first'} has ${most}: make them agree`,
        )
      yield row
    }
  }

  placeOf(row: Row): string {
    return `${this.source.path}:${row.line}`
  }

  fault(row: Row, cause: string): Error {
    return inputError(this.placeOf(row), cause)
  }

  /** NaN unless the cell is a number. */
  valueOf(cell: string | undefined): number {
    return decimal(this.hasDecimalComma ? cell?.replace(',', '.') : cell)
  }

  word(row: Row, column: Column | undefined, what: string): string {
    const cell = row.cells[column?.index ?? -1]
    if (cell && !MISSING.test(cell)) return cell
    throw this.fault(row, `"${excerpt(row.cells.join(' '))}" has no ${what}: fill it in, or remove the row`)
  }

  number(row: Row, column: Column | undefined, what: string): number {
    const cell = this.word(row, column, what)
    const value = this.valueOf(cell)
    if (Number.isNaN(value))
      throw this.fault(row, `the ${what} "${excerpt(cell)}" is not a number: write it like 1234.5`)
    return value
  }

  metres(row: Row, column: Column | undefined, what: string): number {
    return this.number(row, column, what) * this.sizeOf(METRES, column, what)
  }

  timeMs(row: Row, column: Column | undefined, what = 'time'): number {
    const cell = this.word(row, column, what)
    const value = this.valueOf(cell)
    const atMs = Number.isNaN(value) ? calendarMs(cell) : value * this.sizeOf(MS, column, what)
    if (atMs >= 0) return atMs
    throw this.fault(row, `the ${what} "${excerpt(cell)}" is not seconds from 0 on, nor like 2024-01-31T12:00:00`)
  }

  private sizeOf(units: Record<string, number>, column: Column | undefined, what: string): number {
    const { unit = '' } = column ?? {}
    if (Object.hasOwn(units, unit)) return units[unit] ?? 1
    const known = Object.keys(units).filter(Boolean).join(', ')
    throw inputError(
      `${this.source.path}:${this.header?.line}`,
      `the unit "${excerpt(unit)}" of the ${what} is none of ${known}`,
    )
  }

  private describe(used: Columns): void {
    const { path, remarks } = this.source
    const roles = new Map((Object.keys(used) as Role[]).map((role) => [used[role]?.index, role]))
    const names = (this.named && this.header?.cells) ?? this.sample[0]?.cells.map((_, index) => String(index + 1)) ?? []
    const taken = names.flatMap((name, index) => (roles.has(index) ? `"${excerpt(name)}" is ${roles.get(index)}` : []))
    remarks.note(`${path}: of its columns, ${taken.join(', ')}`)
    const unused = names.filter((_, index) => !roles.has(index))
    if (unused.length > 0) remarks.ignore(`${path}: the column(s) ${listOf(unused)}`)
  }

  /** More of them if one time or one node fills the first, since those then show nothing of how the table runs. */
  private firstRows(content: NumberedLine[]): Row[] {
    const rows = this.leniently(content.slice(0, SAMPLE_LINES.least))
    const body = rows.slice(MAX_TITLE_LINES)
    const isMonotonous = [0, 1].some((column) => new Set(body.map(({ cells }) => cells[column])).size < 3)
    const more =
      isMonotonous && isNumeric(body[0]?.cells[2]) ? content.slice(SAMPLE_LINES.least, SAMPLE_LINES.most) : []
    return [...rows, ...this.leniently(more)].map((row) => (this.delimiter === ' ' ? withUnitsJoined(row) : row))
  }

  /** The file may be no table at all, and that is not for this to say. */
  private leniently(lines: NumberedLine[]): Row[] {
    const closed = lines.map(([text, number]): NumberedLine => [
      text.split('"').length % 2 ? text : text.replaceAll('"', ''),
      number,
    ])
    try {
      return [...rowsOf(closed, this.delimiter, this.source.path)]
    } catch {
      return []
    }
  }
}

export function calendarMs(cell: string): number {
  const [, day, time, zone = 'Z'] = DATE.exec(cell) ?? []
  if (day) return Date.parse(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`)
  const [, hours, minutes, seconds] = TIME_OF_DAY.exec(cell) ?? []
  return 1000 * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds))
}

const isNumeric = (cell: string | undefined): boolean => /^[-+.\u2212]?\d[\d.,:e+-]*$/i.test(cell ?? '')

/** "x (m)" is one name. */
function withUnitsJoined(row: Row): Row {
  const isUnit = (cell = ''): boolean => /^(\(\S+\)|\[\S+\])$/.test(cell)
  const { cells } = row
  if (isNumeric(cells[0]) || !cells.some(isUnit)) return row
  return {
    ...row,
    cells: cells.flatMap((cell, at) => (isUnit(cell) ? [] : isUnit(cells[at + 1]) ? `${cell} ${cells[at + 1]}` : cell)),
  }
}

function isHeader({ cells }: Row, below: Row[], above: Row[] = []): boolean {
  const columns = columnsOf(cells.slice(0, 1000))
  if (cells.some(isNumeric) || !(hasPosition(columns) || hasPair(columns))) return false
  // Tcl names its variables as people name columns.
  if ([cells, ...below.slice(0, 50).map((row) => row.cells)].flat().some((cell) => /^\$\w/.test(cell))) return false
  // A title may say "from" and "to".
  if (below.length > 0 && cells.length > 2 + Math.max(...below.map((row) => row.cells.length)) && !hasPosition(columns))
    return false
  if (
    Object.keys(columns).length > 2 ||
    cells.some((_, index) => cells.length > 2 && isNumeric(below[0]?.cells[index]))
  )
    return true
  // "a b" and "n1 n2" are a first edge where other nodes have such names.
  const styleOf = (name = ''): string =>
    name.length === 1 && !isNumeric(name) ? 'a' : name.toLowerCase().replace(/\d+/g, '0')
  const styles = cells.map(styleOf)
  const others = [...above.filter((row) => row.cells.length === cells.length), ...below]
  return below.length > 0 && !others.some((row) => row.cells.slice(0, 2).some((cell) => styles.includes(styleOf(cell))))
}

/** The lines at the top that have words where the rows below have numbers, or words and another width. */
function countTitles(rows: Row[]): number {
  const body = rows.slice(Math.min(MAX_TITLE_LINES, rows.length >> 1))
  const widths = new Set(body.map(({ cells }) => cells.length))
  const below = new Set(body.flatMap(({ cells }) => cells.slice(0, 2)))
  const isOverNumbers = (cells: string[]): boolean =>
    !cells.some((cell) => below.has(cell) || /:.*:/.test(cell)) &&
    cells.some((cell, index) => !isNumeric(cell) && body.every((row) => isNumeric(row.cells[index])))
  const isTitle = ({ cells }: Row): boolean =>
    !isNumeric(cells[0]) && (!widths.has(cells.length) || isOverNumbers(cells))
  const count = rows.findIndex((row) => !isTitle(row))
  return count > MAX_TITLE_LINES ? 0 : Math.max(0, count)
}

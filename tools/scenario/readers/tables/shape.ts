import type { Evidence } from '../input.js'
import type { Source } from '../source.js'
import { calendarMs, type Table, tableOf } from './table.js'

const WHOLE = /^\d+$/
/** Not YAML's "key:" or "-", nor Tcl's "$ns", nor a decimal number. */
const NAME = /^(?![-+]?[\d,]*[.,]\d+(e[-+]?\d+)?$)[\p{L}\p{N}_][\p{L}\p{N}_.:#@/[\]-]*(?<!:)$/iu

/** What the first rows of a table with no header show of its columns. */
export class Shape {
  /** 0 unless nearly all rows have the same. A broken row is for the reader to point at. */
  readonly width: number
  readonly rows: string[][]

  constructor(
    private readonly table: Table,
    skipped = 0,
  ) {
    const all = table.sample.slice(skipped).map(({ cells }) => cells)
    const width = all[0]?.length ?? 0
    this.rows = all.filter((cells) => cells.length === width)
    this.width = this.rows.length >= 0.9 * all.length ? width : 0
  }

  cells(column: number): string[] {
    return this.rows.map((cells) => cells[column] ?? '')
  }

  numbers(column: number): number[] {
    return this.cells(column).map((cell) => this.table.valueOf(cell))
  }

  times(column: number): number[] {
    return this.numbers(column).map((value, row) => (value >= 0 ? value : calendarMs(this.rows[row]?.[column] ?? '')))
  }

  areNumbers(column: number): boolean {
    return !this.numbers(column).some(Number.isNaN)
  }

  areTimes(column: number): boolean {
    return !this.times(column).some(Number.isNaN)
  }

  areWhole(column: number): boolean {
    return this.cells(column).every((cell) => WHOLE.test(cell))
  }

  areIds(column: number): boolean {
    return this.cells(column).every((cell) => NAME.test(cell))
  }

  /** Whether this column and the next can be the two ends of links. */
  arePairs(column: number): boolean {
    const loops = this.rows.filter((cells) => cells[column] === cells[column + 1]).length
    const areAlike = this.areWhole(column) === this.areWhole(column + 1) || this.overlap(column) > 0
    return this.areIds(column) && this.areIds(column + 1) && areAlike && loops <= this.rows.length / 10
  }

  /** A row and a column for each node, which no reader takes. */
  isMatrix(): boolean {
    const values = this.rows.map((_, column) => (this.width === this.rows.length ? this.numbers(column) : []))
    const isPlausible = (value: number, row: number, column: number): boolean =>
      row === column ? value === 0 || value === 1 : value === 0 || value === 1 || value === values[row]?.[column]
    const isSquare = this.width > 2 && this.width === this.rows.length
    return isSquare && values.every((numbers, column) => numbers.every((value, row) => isPlausible(value, row, column)))
  }

  /** How many different values these columns have together. */
  distinct(...columns: number[]): number {
    return new Set(this.rows.map((cells) => columns.map((column) => cells[column]).join(' '))).size
  }

  /** The share of the values in this column and the next that are in both. */
  overlap(column: number): number {
    const [one, other] = [new Set(this.cells(column)), new Set(this.cells(column + 1))]
    const shared = [...one].filter((cell) => other.has(cell)).length
    return shared / (one.size + other.size - shared)
  }
}

/** Judges a table with no known header by its shape, which is never enough under a header that says something else. */
export function byShape(source: Source, judge: (shape: Shape) => Evidence): Evidence {
  const table = tableOf(source)
  const shape = new Shape(table)
  const evidence = table.named || shape.width === 0 || shape.isMatrix() ? undefined : judge(shape)
  return evidence && table.strangeHeader ? 'barely' : evidence
}

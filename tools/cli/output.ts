import stringWidth from 'string-width'
import { printable } from '../../src/base/errors.js'

/** A line of the result, on standard output. */
export function print(line = ''): void {
  process.stdout.write(`${printable(line)}\n`)
}

/** A line of progress or a warning, on standard error. */
export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`)
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`)
}

/** The first text that is cut into graphemes costs a tenth of a second. */
const widthOf = (text: string): number => (/^[ -~]*$/.test(text) ? text.length : stringWidth(text))

export function printTable(head: string[], rows: (string | number)[][]): void {
  const cells = [head, ...rows].map((row) => row.map((cell) => printable(String(cell))))
  const widths = head.map((_, column) => cells.reduce((most, row) => Math.max(most, widthOf(row[column] ?? '')), 0))
  for (const row of cells) {
    print(
      row
        .map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell)))
        .join('  ')
        .trimEnd(),
    )
  }
}

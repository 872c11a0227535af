import { printable } from '../../src/base/errors.js'

export type Cell = string | number | boolean | null | undefined

/** One record by RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvLine(cells: Cell[]): string {
  const field = (cell: Cell): string => {
    if (typeof cell !== 'string') return String(cell ?? '')
    const text = printable(cell).replace(/^(?=\s*[=+@-])(?!-\d+$)/, "'")
    return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
  }
  return `${cells.map(field).join(',')}\n`
}

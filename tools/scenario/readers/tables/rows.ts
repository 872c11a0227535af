// From the lines of a table to its cells, whatever separates them.
import { parse } from 'csv-parse/sync'
import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'

export interface Row {
  cells: string[]
  line: number
}

export type NumberedLine = [text: string, number: number]

/** A spreadsheet's #N/A or #REF! starts no comment. */
export const COMMENT = /^\s*"?(#(?!N\/A|[A-Z/0]+[!?])|%|\/\/)/
/** NumPy writes every number so, also the ids. */
const SCIENTIFIC = /^\d(\.\d+)?e[-+]\d+$/i
const BATCH_CHARACTERS = 2 ** 16
/** A comment, or the attributes that NetworkX writes after an edge. */
const TAIL = /\s(#\s|\{).*/

export function isContent([text]: NumberedLine): boolean {
  return /[^\s,;"]/.test(text) && !COMMENT.test(text)
}

/** A space stands for any run of spaces and tabs. The later lines decide, since a title may hold anything. */
export function delimiterOf(lines: NumberedLine[]): string {
  const texts = lines.slice(lines.length >> 1).map(([text]) => text.replace(TAIL, '').replace(/"[^"]*"/g, 'q'))
  const mostHave = (mark: string): boolean => 2 * texts.filter((text) => text.includes(mark)).length > texts.length
  if (mostHave(';')) return ';'
  if (mostHave('|')) return '|'
  if (mostHave('\t')) {
    const isEven = new Set(texts.map((text) => text.split('\t').length)).size === 1
    const isPadded =
      texts.every((text) => /^\t|\t\t/.test(text)) || texts.some((text) => /(^|\t)[\d.]+ +[-\d]/.test(text))
    if (!texts.every((text) => text.includes(',\t'))) return isEven && !isPadded ? '\t' : ' '
  }
  const hasDecimalCommas = (text: string): boolean =>
    /\S\s+\S/.test(text) && text.split(/\s+/).every((word) => !word.includes(',') || /^-?\d+,\d+$/.test(word))
  return mostHave(',') && !texts.every(hasDecimalCommas) ? ',' : ' '
}

/** One row for each line, without its empty cells at the end. */
export function* rowsOf(lines: Iterable<NumberedLine>, delimiter: string, path: string): Generator<Row> {
  let batch: NumberedLine[] = []
  let characters = 0
  for (const line of lines) {
    batch.push(line)
    if ((characters += line[0].length) < BATCH_CHARACTERS) continue
    yield* parseBatch(batch, delimiter, path)
    ;[batch, characters] = [[], 0]
  }
  yield* parseBatch(batch, delimiter, path)
}

function parseBatch(lines: NumberedLine[], delimiter: string, path: string): Row[] {
  const texts = lines.map(([text]) => {
    const plain = text
      .replace(TAIL, '')
      .replaceAll('\u2212', '-')
      .replace(/[\uff0c-\uff19]/g, (wide) => wide.normalize('NFKC'))
    return delimiter === ' ' ? plain.trim().replace(/\s+/g, ' ') : plain.replace(/ +"/g, '"')
  })
  const records = recordsOf(texts.join('\n') + '\n', delimiter)
  if (lines.length > 0 && records?.length !== lines.length) {
    const [text, number] = lines.find((_, index) => recordsOf(texts[index] ?? '', delimiter) === undefined) ?? ['', 1]
    throw inputError(`${path}:${number}`, `a quote in "${excerpt(text)}" is not closed: keep each row on one line`)
  }
  return lines.map(([, line], index) => {
    const cells = (records?.[index] ?? []).map((cell) => (SCIENTIFIC.test(cell) ? String(Number(cell)) : cell.trim()))
    while (cells.at(-1) === '') cells.pop()
    return { cells, line }
  })
}

function recordsOf(text: string, delimiter: string): string[][] | undefined {
  try {
    return parse(text, { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true })
  } catch {
    return undefined
  }
}

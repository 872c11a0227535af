// The little of Tcl's syntax that ns-2's generated files use. Nothing is ever evaluated.
import { contentLines, inputError } from '../../../daemon/host/text-file.js'
import { excerpt, type HopwiseError } from '../../../src/base/errors.js'
import { MAX } from '../limits.js'
import { decimal } from '../units.js'

const MAX_LINE_LENGTH = 10_000
const SCHEDULED = /^\$ns_? at (\S+) (?:"(.*)"|\{(.*)\})$/

export interface TclCommand {
  /** In lower case, with single spaces, and without the `$ns_ at` around it. */
  text: string
  /** As it was written. */
  source: string
  atMs: number | undefined
  place: string
}

export function* tclCommands(text: string, path: string): Generator<TclCommand> {
  for (const { text: line, place } of contentLines(text, path)) {
    if (line.length > MAX_LINE_LENGTH) throw inputError(place, `the line is over ${MAX_LINE_LENGTH} characters long`)
    for (const source of line.replace(/[;\s]#.*/, '').split(';')) {
      const plain = source.trim().toLowerCase().replace(/\s+/g, ' ').replaceAll('\\$', '$')
      const [, time, quoted, braced] = SCHEDULED.exec(plain) ?? []
      const atMs = time === undefined ? undefined : timeMs(time, place)
      if (plain !== '') yield { text: (quoted ?? braced ?? plain).trim(), source: source.trim(), atMs, place }
    }
  }
}

export function notUnderstood({ source, place }: TclCommand): HopwiseError {
  return inputError(place, `"${excerpt(source)}" is not understood; Tcl is read and never run, so remove or expand it`)
}

/** The id in `$node_(7)`. */
export function nodeId(word: string | undefined): string | undefined {
  return /^\$\w+\((\d+)\)$/.exec(word ?? '')?.[1]
}

export function numberIn(word: string | undefined, place: string, what: string, min: number, max: number): number {
  const value = decimal(word)
  if (value >= min && value <= max) return value
  throw inputError(place, `${what} "${excerpt(word ?? '')}" is not a number from ${min} to ${max}`)
}

export function timeMs(word: string | undefined, place: string): number {
  return 1000 * numberIn(word, place, 'the time', 0, MAX.durationMs / 1000)
}

export function coordinate(word: string | undefined, place: string): number {
  return numberIn(word, place, 'the coordinate', -MAX.metres, MAX.metres)
}

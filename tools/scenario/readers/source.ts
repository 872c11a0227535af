import { contentLines, inputError, type Line } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { MAX } from '../limits.js'
import type { Warn } from './input.js'

const HEAD_CHARACTERS = 2 ** 21
const MAX_TITLE_LINES = 12

/** What a reader has to say of a file that it does not refuse. */
export interface Remarks {
  /** Something that may make a result differ from what the file's author meant. Every command prints it. */
  warn: Warn
  /** How something was taken. `inspect` prints it. */
  note: Warn
  /** A part of the file that has no effect. `inspect` prints it. */
  ignore: Warn
}

/** What a script is run with. */
export interface Reading {
  seed?: number | undefined
  scriptArgs?: string | undefined
}

export interface Store {
  text(path: string): string
  chunks(path: string): Iterable<string>
  exists(path: string): boolean
}

/** One of the user's files, as a reader sees it: decoded, unpacked, and with plain newlines. */
export class Source {
  private start: string | undefined

  constructor(
    readonly path: string,
    readonly remarks: Remarks,
    private readonly store: Store,
    readonly reading: Reading = {},
  ) {}

  text(): string {
    return this.store.text(this.path)
  }

  /** The text in pieces, so that a large file is never held whole. */
  chunks(): Iterable<string> {
    return this.store.chunks(this.path)
  }

  /** Every line, trimmed of nothing, with its number. */
  *lines(): Generator<[text: string, number: number]> {
    let [rest, number] = ['', 0]
    for (const chunk of this.chunks()) {
      let start = 0
      for (let end; (end = chunk.indexOf('\n', start)) >= 0; [start, rest] = [end + 1, ''])
        yield [rest + chunk.slice(start, end), ++number]
      rest += chunk.slice(start)
      if (rest.length > MAX.lineCharacters)
        throw inputError(
          `${this.path}:${number + 1}`,
          `the line is over ${MAX.lineCharacters / 2 ** 20} MiB, the limit`,
        )
    }
    if (rest !== '') yield [rest, number + 1]
  }

  /** The start of the text, in whole lines if it has several: enough to tell a format by. */
  head(): string {
    if (this.start !== undefined) return this.start
    let text = ''
    for (const chunk of this.chunks()) if ((text += chunk).length > HEAD_CHARACTERS) break
    const end = text.length > HEAD_CHARACTERS ? text.lastIndexOf('\n', HEAD_CHARACTERS) + 1 : 0
    return (this.start = text.slice(0, end || HEAD_CHARACTERS))
  }

  /** The first lines that are neither blank nor `#` comments. */
  firstLines(): Line[] {
    const lines: Line[] = []
    for (const line of contentLines(this.head(), this.path)) if (lines.push(line) === 200) break
    return lines
  }

  /** Where the first line that starts with `mark` begins, if no more than a title or HTTP's headers stand above it. */
  offsetOf(mark: RegExp): number | undefined {
    const line = this.firstLines()
      .slice(0, MAX_TITLE_LINES)
      .find(({ text }) => mark.test(text))
    if (!line) return undefined
    const above = Number(line.place.slice(this.path.length + 1)) - 1
    const start = this.head()
      .split('\n', above)
      .reduce((sum, text) => sum + text.length + 1, 0)
    return this.head().indexOf(line.text, start)
  }

  /** Says that the lines before this offset are left out. */
  ignoreTitle(offset: number): void {
    for (const { text, place } of contentLines(this.head().slice(0, offset), this.path))
      this.remarks.ignore(`${place}: the title "${excerpt(text)}"`)
  }

  /** Another file that belongs with this one, if it is there. Only a file that is got this way reaches other threads. */
  sibling(path: string): Source | undefined {
    return this.store.exists(path) ? new Source(path, this.remarks, this.store) : undefined
  }
}

/** Makes a view of a file that several readers ask for, and that is worked out once. */
export function sharedView<View>(make: (source: Source) => View): (source: Source) => View {
  const views = new WeakMap<Source, View>()
  return (source) => {
    if (!views.has(source)) views.set(source, make(source))
    return views.get(source) as View
  }
}

/** Some words for a message, in quotes. */
export function listOf(words: Iterable<string>): string {
  const all = [...words]
  const shown = all.slice(0, 30).map((word) => `"${excerpt(word)}"`)
  return shown.join(', ') + (all.length > shown.length ? ` and ${all.length - shown.length} more` : '')
}

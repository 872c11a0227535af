import { contentLines, type Line } from '../../../daemon/host/text-file.js'
import type { Warn } from './input.js'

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
  exists(path: string): boolean
}

/** One of the user's files, as a reader sees it: decoded, unpacked, and with plain newlines. */
export class Source {
  constructor(
    readonly path: string,
    readonly remarks: Remarks,
    private readonly store: Store,
    readonly reading: Reading = {},
  ) {}

  text(): string {
    return this.store.text(this.path)
  }

  /** The first lines that are neither blank nor `#` comments: enough to tell a format by. */
  firstLines(): Line[] {
    const lines: Line[] = []
    for (const line of contentLines(this.text(), this.path)) if (lines.push(line) === 200) break
    return lines
  }

  /** Another file that belongs with this one, if it is there. Only a file that is got this way reaches other threads. */
  sibling(path: string): Source | undefined {
    return this.store.exists(path) ? new Source(path, this.remarks, this.store) : undefined
  }
}

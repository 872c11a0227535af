import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { inputError, readText } from '../../../daemon/host/text-file.js'
import { MAX } from '../limits.js'
import type { Span } from '../model.js'
import { readerOf } from './formats.js'
import type { Input, Mobility, Topology, Traffic, Warn } from './input.js'
import { readActivity } from './ns2/reader.js'
import { type Reading, type Remarks, Source } from './source.js'
import { streamOf } from './stream.js'

/** The user's files. Each is read once. With `texts`, another thread sees the same: it reads only large files again. */
export class Files {
  /** All that has been said of them so far, each thing once. */
  readonly said = { notes: new Set<string>(), ignored: new Set<string>(), warnings: new Set<string>() }
  readonly warn: Warn
  private readonly remarks: Remarks
  private readonly streams = new Map<string, ReturnType<typeof streamOf>>()
  private readonly inputs = new Map<string, Input | undefined>()
  /** Of each input that depends on the seed, the one that it was last read with. */
  private readonly seeds = new Map<string, number>()

  constructor(
    onWarning: Warn,
    readonly texts = new Map<string, string>(),
  ) {
    const { notes, ignored, warnings } = this.said
    this.warn = (message) => {
      if (!warnings.has(message)) onWarning(message)
      warnings.add(message)
    }
    this.remarks = { warn: this.warn, note: (what) => notes.add(what), ignore: (what) => ignored.add(what) }
  }

  text(path: string): string {
    const text = this.texts.get(path) ?? readText(path, MAX.fileBytes)
    this.texts.set(path, text)
    return text
  }

  chunks(path: string): Iterable<string> {
    if (!this.texts.has(path) && !this.streams.has(path)) this.streams.set(path, streamOf(path))
    return this.streams.get(path)?.() ?? [this.text(path)]
  }

  /** Of the text, so that it is the same however the file was saved. */
  digest(path: string): string {
    const hash = createHash('sha256')
    for (const chunk of this.chunks(path)) hash.update(chunk)
    return hash.digest('hex')
  }

  /** Of all that have been read. */
  paths(): string[] {
    return [...new Set([...this.texts.keys(), ...this.streams.keys()])]
  }

  exists(path: string): boolean {
    return this.texts.has(path) || existsSync(path)
  }

  /** With no format named, the content chooses the reader. Undefined for a scenario file. */
  input(path: string, format?: string, { seed = 1, scriptArgs }: Reading = {}): Input | undefined {
    const key = JSON.stringify([format, path, scriptArgs])
    if (!this.inputs.has(key) || (this.seeds.get(key) ?? seed) !== seed) {
      const source = new Source(path, this.remarks, this, { seed, scriptArgs })
      const reader = readerOf(source, format)
      const input = reader?.read(source)
      this.inputs.set(key, input)
      if (input && 'usesSeed' in input && input.usesSeed) this.seeds.set(key, seed)
    }
    return this.inputs.get(key)
  }

  /** The file that a scenario names for its nodes, if it names one. A contact trace does for either key. */
  network(
    spec: Partial<Record<'mobility' | 'topology' | 'format', string | undefined>> & Reading,
  ): Mobility | Topology | undefined {
    const path = spec.mobility ?? spec.topology
    if (path === undefined) return undefined
    const kind = spec.mobility === undefined ? 'topology' : 'mobility'
    const input = this.input(path, spec.format, spec)
    if (input?.kind === kind || (input?.kind === 'topology' && input.contacts)) return input
    throw wrongKind(path, kind, input)
  }

  activity(path: string): Map<string, Span[]> {
    return readActivity(new Source(path, this.remarks, this))
  }

  flows(path: string, reading: Reading): Traffic['flows'] {
    const input = this.input(path, undefined, reading)
    if (input && input.kind !== 'topology' && input.flows) return input.flows
    throw wrongKind(path, 'traffic', input)
  }
}

function wrongKind(path: string, kind: Input['kind'], input: Input | undefined): Error {
  const remedy = input ? `give it as --${input.kind}` : 'name it with no flag'
  return inputError(path, `this is not a ${kind} file, but a ${input?.kind ?? 'scenario'} file: ${remedy}`)
}

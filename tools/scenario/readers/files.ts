import { existsSync } from 'node:fs'
import { contentLines, inputError, readText } from '../../../daemon/host/text-file.js'
import { excerpt, messageOf } from '../../../src/base/errors.js'
import { MAX } from '../limits.js'
import { readBonnMotion } from './bonnmotion.js'
import type { Input, Warn } from './input.js'
import { readNs2Movement } from './ns2-movement.js'
import { readNs2Traffic } from './ns2-traffic.js'
import { readTopology } from './topology.js'

const FORMATS = 'ns-2 movement or traffic, BonnMotion, meshnet-lab, NetJSON or a scenario'

/** The user's files. Each is read once, and `texts` is enough for another thread to see the same. */
export class Files {
  private readonly inputs = new Map<string, Input | undefined>()

  constructor(
    readonly warn: Warn,
    readonly texts = new Map<string, string>(),
  ) {}

  text(path: string): string {
    const text = this.texts.get(path) ?? readText(path, MAX.fileBytes)
    this.texts.set(path, text)
    return text
  }

  /** Chooses the reader by the content. Undefined for a scenario file. */
  input(path: string): Input | undefined {
    if (!this.inputs.has(path)) this.inputs.set(path, this.read(path))
    return this.inputs.get(path)
  }

  inputOf<Kind extends Input['kind']>(kind: Kind, path: string): Input & { kind: Kind } {
    const input = this.input(path)
    if (input?.kind === kind) return input as Input & { kind: Kind }
    throw inputError(path, `this is not a ${kind} file, but a ${input?.kind ?? 'scenario'} file`)
  }

  private read(path: string): Input | undefined {
    const text = this.text(path)
    const [first] = contentLines(text, path)
    if (!first) throw inputError(path, 'it has nothing but comments')
    if (/^[{[]/.test(first.text)) return this.readJson(text, path)
    if (/^(\$(?!schema)|set\s)/i.test(first.text)) {
      const isTraffic = /^[^#\n]*(\[ *new +(agent|application)|create-connection)/im.test(text)
      return (isTraffic ? readNs2Traffic : readNs2Movement)(text, path, this.warn)
    }
    if (/^[-+]?\.?\d/.test(first.text)) {
      return readBonnMotion(text, path, this.beside(path, /\.movements(\.gz)?$/i, ['.params'])?.text, this.warn)
    }
    if (/^\w+\s*=/.test(first.text)) {
      const movements = this.beside(path, /\.params$/i, ['.movements.gz', '.movements'])
      if (movements) return readBonnMotion(movements.text, movements.path, text, this.warn)
      throw inputError(path, 'these are BonnMotion parameters, and there is no .movements file beside them')
    }
    if (/^(---|%yaml|["']?[$\w-]+["']?\s*:)/i.test(first.text)) return undefined
    throw inputError(first.place, `"${excerpt(first.text)}" starts no known format: expected ${FORMATS}`)
  }

  private readJson(text: string, path: string): Input | undefined {
    // Of the JSON formats, only the maps have links with a source, or a type.
    if (!/"(source|type)"\s*:|"links"\s*:\s*\[\s*\]/.test(text)) return undefined
    let json: unknown
    try {
      json = JSON.parse(text)
    } catch (error) {
      const position = /position (\d+)/.exec(messageOf(error))?.[1]
      const line = position === undefined ? '' : `:${text.slice(0, Number(position)).split('\n').length}`
      throw inputError(path + line, `it is not valid JSON (${messageOf(error).replace(/\s+/g, ' ')})`)
    }
    return readTopology(json, path, this.warn)
  }

  private beside(path: string, ending: RegExp, others: string[]): { path: string; text: string } | undefined {
    const candidates = ending.test(path) ? others.map((other) => path.replace(ending, other)) : []
    const found = candidates.find((candidate) => this.texts.has(candidate) || existsSync(candidate))
    return found === undefined ? undefined : { path: found, text: this.text(found) }
  }
}

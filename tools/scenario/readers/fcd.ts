import { SaxesParser, type SaxesTagPlain } from 'saxes'
import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { checkCount, MAX } from '../limits.js'
import { decimal } from '../units.js'
import type { Mobility, Reader } from './input.js'
import { Sightings } from './parts/sightings.js'
import { listOf, type Source } from './source.js'

const START = /^<[?!a-z]/i
const USED = new Set(['id', 'x', 'y', 'z'])
/** Attributes are looked at in this many elements, since SUMO gives all of a kind the same. */
const SURVEYED = 10_000
const MAX_NAMES = 100

/** SUMO's floating car data. It is the only XML that is read, so it also says what other XML is not. */
export const fcd: Reader = {
  name: 'fcd',
  summary: "SUMO's FCD",
  recognise: (source) => (source.offsetOf(START) === undefined ? undefined : 'surely'),
  read: (source) => new FcdFile(source).read(),
}

class FcdFile {
  private readonly parser = new SaxesParser()
  private readonly sightings: Sightings
  private readonly steps = new Set<number>()
  private readonly unused = new Set<string>()
  /** The element that first had each id. A person may have a vehicle's. */
  private readonly kinds: string[] = []
  private linesAbove = 0
  private depth = 0
  private elements = 0
  private tagAt = 0
  private nowMs: number | undefined
  private hintsAtDegrees = false

  constructor(private readonly source: Source) {
    this.sightings = new Sightings(source)
  }

  read(): Mobility {
    const { source, parser, sightings } = this
    const { path, remarks } = source
    parser.on('opentag', (tag) => this.open(tag))
    parser.on('closetag', () => {
      if (--this.depth === 1) this.nowMs = undefined
    })
    // SUMO writes its options into a comment.
    parser.on('comment', (text) => (this.hintsAtDegrees ||= /fcd-output\.geo value="true"/i.test(text)))
    parser.on('doctype', (text) => {
      if (text.includes('<!ENTITY'))
        throw this.fault('it declares XML entities, which are never expanded: remove its DOCTYPE')
    })
    parser.on('error', ({ message }) => {
      const cause = excerpt(message.replace(/^\d+:\d+: |\.$/g, ''))
      const isCut = /^(unclosed tag|unexpected end)/.test(cause)
      throw this.fault(
        `it is not well-formed XML (${cause}): ${isCut ? 'if SUMO was stopped, end it with </fcd-export> after its last </timestep>' : 'mend it, or export it again'}`,
      )
    })
    this.feed()
    if (this.unused.size > 0) remarks.ignore(`${path}: ${listOf(this.unused)}`)
    const persons = this.kinds.filter((kind) => kind === 'person').length
    if (persons > 0) remarks.note(`${path}: ${persons} of the nodes are persons`)
    const areDegrees = this.hintsAtDegrees && sightings.fitsDegrees()
    if (areDegrees) remarks.note(`${path}: x and y are taken as longitude and latitude`)
    return sightings.mobility('SUMO FCD', areDegrees, this.steps)
  }

  private feed(): void {
    const { source, parser } = this
    let skipped = source.offsetOf(START) ?? 0
    source.ignoreTitle(skipped)
    this.linesAbove = source.head().slice(0, skipped).split('\n').length - 1
    let fed = 0
    for (const chunk of source.chunks()) {
      parser.write(chunk.slice(skipped))
      fed += Math.max(0, chunk.length - skipped)
      skipped = Math.max(0, skipped - chunk.length)
      if (fed - this.tagAt > MAX.lineCharacters)
        throw this.fault(`it goes on for over ${MAX.lineCharacters / 2 ** 20} MiB with no element, which is the limit`)
    }
    parser.close()
  }

  private open({ name, attributes }: SaxesTagPlain): void {
    this.tagAt = this.parser.position
    if (++this.depth > MAX.xmlDepth)
      throw this.fault(`elements are nested over ${MAX.xmlDepth} deep, which is the limit`)
    if (this.depth === 1) {
      if (name === 'fcd-export') return
      throw this.fault(
        `<${excerpt(name)}> starts no known format: the only XML that is read is that of sumo --fcd-output`,
      )
    }
    if (name === 'timestep' && this.depth === 2) {
      this.nowMs = 1000 * this.seconds(attributes.time)
      return checkCount(this.steps.add(this.nowMs).size, 'waypoints', this.source.path)
    }
    if (name !== 'vehicle' && name !== 'person') return this.leaveOut(`<${name}>`)
    if (this.nowMs === undefined) throw this.fault(`this <${name}> has no time: put it inside a <timestep>`)
    const { id, x, y, z = '0' } = attributes
    if (id === undefined) throw this.fault(`this <${name}> has no id`)
    if (this.elements++ < SURVEYED) {
      for (const key in attributes) if (!USED.has(key)) this.leaveOut(key)
      // SUMO writes metres with two decimals, and degrees with six.
      this.hintsAtDegrees ||= /\.\d{4}/.test(x ?? '') && /\.\d{4}/.test(y ?? '')
    }
    const waypoint = { atMs: this.nowMs, x: this.number('x', x), y: this.number('y', y), z: this.number('z', z) }
    this.sightings.add(this.nodeOf(name, id), waypoint, this.place)
  }

  private nodeOf(kind: string, id: string): number {
    const node = this.sightings.names.declare(id, this.place)
    return (this.kinds[node] ??= kind) === kind ? node : this.nodeOf(kind, `${kind}.${id}`)
  }

  /** With --human-readable-time, SUMO writes days, hours, minutes and seconds. */
  private seconds(text: string | undefined): number {
    const parts = text?.split(':').reverse() ?? [undefined]
    const total = parts.reduce((sum, part, index) => sum + decimal(part) * ([1, 60, 3600, 86_400][index] ?? NaN), 0)
    if (total >= 0) return total
    throw this.fault(`the time "${excerpt(text ?? '')}" is not a number of seconds from 0 on`)
  }

  private number(name: string, text: string | undefined): number {
    const value = decimal(text)
    if (!Number.isNaN(value)) return value
    throw this.fault(
      text === undefined
        ? `there is no ${name}: add it to SUMO's --fcd-output.attributes`
        : `${name}="${excerpt(text)}" is not a number like 12.5`,
    )
  }

  private leaveOut(name: string): void {
    if (this.unused.size < MAX_NAMES) this.unused.add(name)
  }

  private readonly place = (): string => `${this.source.path}:${this.linesAbove + this.parser.line}`

  private fault(cause: string): Error {
    return inputError(this.place(), cause)
  }
}

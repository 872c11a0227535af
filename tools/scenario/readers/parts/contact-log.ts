import { inputError } from '../../../../daemon/host/text-file.js'
import { checkCount, MAX } from '../../limits.js'
import type { Contact, FixedLink, Span } from '../../model.js'
import type { Topology } from '../input.js'
import type { Source } from '../source.js'
import { clockOf } from './clock.js'
import { NodeNames } from './node-names.js'

/** Gathers the times for which two nodes were in contact, in any order. Those that touch or overlap are one. */
export class ContactLog {
  readonly names: NodeNames
  private readonly pairs = new Map<number, Span[]>()
  private firstMs = Infinity
  private lastMs = -Infinity
  private count = 0
  private loops = 0

  constructor(private readonly source: Source) {
    this.names = new NodeNames(source.remarks.warn)
  }

  /** A time that the file speaks of. */
  reach(atMs: number): void {
    this.firstMs = Math.min(this.firstMs, atMs)
    if (atMs < Infinity) this.lastMs = Math.max(this.lastMs, atMs)
  }

  add(a: number, b: number, span: Span): void {
    this.reach(span.fromMs)
    this.reach(span.toMs)
    if (a === b) {
      this.loops++
      return
    }
    checkCount(++this.count, 'waypoints', this.source.path)
    const key = Math.min(a, b) * MAX.nodes + Math.max(a, b)
    const spans = this.pairs.get(key)
    if (spans) spans.push(span)
    else checkCount(this.pairs.set(key, [span]).size, 'links', this.source.path)
  }

  topology(format: string): Topology {
    const { path, remarks } = this.source
    if (this.pairs.size === 0) throw inputError(path, 'it has no contact between two nodes')
    const clock = clockOf(this.source, this.firstMs)
    const links: FixedLink[] = []
    const contacts: Contact[] = []
    let instants = 0
    for (const [key, spans] of this.pairs) {
      const [a, b] = [Math.floor(key / MAX.nodes), key % MAX.nodes]
      const link = { a, b, isUp: false, forward: {}, reverse: {} }
      for (const span of joined(spans)) {
        const [fromMs, toMs] = [clock(span.fromMs), clock(span.toMs)]
        if (fromMs === toMs) instants++
        if (fromMs === toMs || toMs <= 0) continue
        if (fromMs > 0) contacts.push({ kind: 'contact', atMs: fromMs, a, b, isUp: true })
        else link.isUp = true
        if (toMs < Infinity) contacts.push({ kind: 'contact', atMs: toMs, a, b, isUp: false })
      }
      links.push(link)
      checkCount(contacts.length, 'events', path)
    }
    if (instants > 0) remarks.warn(`${path}: ${instants} contact(s) end when they start, and so make no link`)
    if (this.loops > 0) remarks.ignore(`${path}: ${this.loops} contact(s) of a node with itself`)
    contacts.sort((one, other) => one.atMs - other.atMs)
    return { kind: 'topology', format, ids: this.names.ids, links, contacts, endMs: clock(this.lastMs) }
  }
}

/** Sums of decimal times differ in their last digits. */
const TOUCHING_MS = 1e-3

function joined(spans: Span[]): Span[] {
  const result: Span[] = []
  for (const span of spans.sort((one, other) => one.fromMs - other.fromMs)) {
    const last = result.at(-1)
    if (last && span.fromMs <= last.toMs + TOUCHING_MS) last.toMs = Math.max(last.toMs, span.toMs)
    else result.push(span)
  }
  return result
}

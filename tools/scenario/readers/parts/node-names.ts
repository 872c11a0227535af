import { excerpt } from '../../../../src/base/errors.js'
import { checkCount } from '../../limits.js'
import type { Warn } from '../input.js'

/** Numbers the nodes in the order in which they are named. As everywhere in Hopwise, letter case makes no other node. */
export class NodeNames {
  readonly ids: string[] = []
  private readonly exact = new Map<string, number>()
  private readonly folded = new Map<string, number>()
  private hasWarned = false

  constructor(private readonly warn: Warn) {}

  find(id: string): number | undefined {
    return this.exact.get(id) ?? this.folded.get(id.toLowerCase())
  }

  /** The node of this name, which is added if it is new. `place` is asked only then. */
  indexOf(id: string, place: () => string): number {
    const known = this.exact.get(id)
    if (known !== undefined) return known
    const twin = this.find(id)
    if (twin === undefined) return this.add(id, place())
    this.warnOfCase(twin, id, place(), 'are taken for one node')
    this.alias(id, twin)
    return twin
  }

  /** For a file that lists its nodes, and so means two if it lists `a` and `A`. */
  declare(id: string, place: () => string): number {
    const known = this.exact.get(id)
    if (known !== undefined) return known
    const twin = this.find(id)
    if (twin !== undefined) this.warnOfCase(twin, id, place(), 'are two nodes, since the file lists both')
    return this.add(id, place())
  }

  /** Another address of a node. One that is taken stays with the node that has it. */
  alias(id: string, node: number): void {
    if (!this.exact.has(id)) this.exact.set(id, node)
    if (!this.folded.has(id.toLowerCase())) this.folded.set(id.toLowerCase(), node)
  }

  private add(id: string, place: string): number {
    // A copy, since a slice would keep the whole chunk of the file that it was cut from.
    const own = Buffer.from(id).toString()
    checkCount(this.ids.push(own), 'nodes', place)
    this.alias(own, this.ids.length - 1)
    this.alias(id, this.ids.length - 1)
    return this.ids.length - 1
  }

  private warnOfCase(node: number, id: string, place: string, outcome: string): void {
    const first = this.ids[node] ?? ''
    if (this.hasWarned || first.toLowerCase() !== id.toLowerCase()) return
    this.warn(`${place}: "${excerpt(first)}" and "${excerpt(id)}" differ only in case, and ${outcome}`)
    this.hasWarned = true
  }
}

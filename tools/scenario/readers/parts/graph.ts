import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { checkCount } from '../../limits.js'
import type { Direction, FixedLink } from '../../model.js'
import { parseQuantity } from '../../units.js'
import type { Topology } from '../input.js'
import type { Source } from '../source.js'
import { NodeNames } from './node-names.js'

/** What one entry of a map says of the way from its source to its target, and of the way back. */
export interface Measure {
  forward: Direction
  reverse: Direction
  /** It is the whole link. Otherwise it is one end's view, and an entry from the other end knows the way back better. */
  isWhole?: boolean
}

interface Pair {
  a: number
  b: number
  /** The best entries: of the whole link, from a, and from b. All are turned to run from a to b. */
  best: Partial<Record<'whole' | 'fromA' | 'fromB', Measure>>
}

export function delivering(share: number | null | undefined): Direction {
  return share === undefined || share === null ? {} : { loss: 1 - share }
}

export function bothWays(direction: Direction): Measure {
  return { forward: direction, reverse: direction }
}

/** ETX is one over the product of the two directions' shares. */
export function deliveryOfEtx(etx: number): number {
  return 1 / Math.sqrt(Math.max(1, etx))
}

/** Undefined if there is one that cannot be read. */
export function levelOf(pathLoss: unknown, signal: unknown): Direction | undefined {
  const given = pathLoss ?? signal
  if (given === undefined || given === null) return {}
  if (typeof given !== 'string' && typeof given !== 'number') return undefined
  const isLoss = given === pathLoss
  const value = parseQuantity(isLoss ? 'attenuation' : 'power', given)
  // A signal of 0 or more is a driver's "unknown", or a percentage.
  if (typeof value === 'string' || (isLoss ? value < 0 : value >= 0)) return undefined
  return { level: isLoss ? { pathLossDb: value } : { signalDbm: value } }
}

/** Gathers the entries of a map into one link for each pair of nodes. */
export class Graph {
  readonly names: NodeNames
  private readonly pairs = new Map<string, Pair>()
  private readonly undeclared: string[] = []
  private loops = 0
  private parallel = 0

  constructor(private readonly source: Source) {
    this.names = new NodeNames(source.remarks.warn)
  }

  /** An id that another node gives as one of its addresses is that node. */
  declare(nodes: { id: string; aliases?: string[] | null | undefined }[]): void {
    const { names, source } = this
    const owners = new Map<string, Set<string>>()
    for (const { id, aliases } of nodes)
      for (const alias of aliases ?? []) if (alias !== id) owners.set(alias, (owners.get(alias) ?? new Set()).add(id))
    // Routers share addresses such as 192.168.1.1, which then name none of them.
    const ownerOf = (alias: string): string | undefined => {
      const [owner, rival] = owners.get(alias) ?? []
      return rival === undefined ? owner : undefined
    }
    const mainOf = (id: string): string => {
      const owner = ownerOf(id)
      return owner === undefined || (ownerOf(owner) === id && id < owner) ? id : owner
    }
    for (const { id } of nodes) if (mainOf(id) === id) names.declare(id, () => source.path)
    for (const alias of owners.keys()) {
      const owner = ownerOf(alias)
      if (owner !== undefined)
        names.alias(
          alias,
          names.indexOf(mainOf(owner), () => source.path),
        )
    }
  }

  link(from: string, to: string, measure: Measure, place = (): string => this.source.path): void {
    const [a, b] = [this.nodeOf(from, place), this.nodeOf(to, place)]
    if (a === b) {
      this.loops++
      return
    }
    const key = a < b ? `${a} ${b}` : `${b} ${a}`
    const pair = this.pairs.get(key) ?? { a, b, best: {} }
    checkCount(this.pairs.set(key, pair).size, 'links', this.source.path)
    const turned = pair.a === a ? measure : { forward: measure.reverse, reverse: measure.forward }
    const view = measure.isWhole ? 'whole' : pair.a === a ? 'fromA' : 'fromB'
    if (pair.best[view]) this.parallel++
    pair.best[view] = better(pair.best[view], turned)
  }

  /** The links that only one of their ends lists. */
  countOneSided(): number {
    return [...this.pairs.values()].filter(({ best }) => !best.whole && !(best.fromA && best.fromB)).length
  }

  topology(format: string): Topology {
    const { path, remarks } = this.source
    const { ids } = this.names
    if (ids.length === 0) throw inputError(path, 'it has no nodes')
    const links = [...this.pairs.values()].map(linkOf)
    const dead = links.filter(({ isUp }) => !isUp)
    if (dead[0]) {
      const example = `${excerpt(ids[dead[0].a])} - ${excerpt(ids[dead[0].b])}`
      remarks.warn(`${path}: ${dead.length} link(s) deliver nothing one way or both, such as ${example}; they are down`)
    }
    const [stranger] = this.undeclared
    if (stranger !== undefined && this.undeclared.length < ids.length) {
      remarks.warn(
        `${path}: ${this.undeclared.length} node(s) appear only in links, such as "${excerpt(stranger)}"; they are added`,
      )
    }
    if (this.loops > 0) remarks.ignore(`${path}: ${this.loops} link(s) from a node to itself`)
    if (this.parallel > 0) remarks.ignore(`${path}: ${this.parallel} link(s) beside one that is as good or better`)
    return { kind: 'topology', format, ids, links }
  }

  private nodeOf(id: string, place: () => string): number {
    if (this.names.find(id) === undefined) this.undeclared.push(id)
    return this.names.indexOf(id, place)
  }
}

function linkOf({ a, b, best: { whole, fromA, fromB } }: Pair): FixedLink {
  const joined =
    fromA && fromB
      ? { forward: { ...fromB.forward, ...fromA.forward }, reverse: { ...fromA.reverse, ...fromB.reverse } }
      : (fromA ?? fromB)
  const measure = joined ? better(whole, joined) : (whole ?? bothWays({}))
  return { a, b, isUp: roundTripShare(measure) > 0, forward: measure.forward, reverse: measure.reverse }
}

function roundTripShare({ forward, reverse }: Measure): number {
  return (1 - (forward.loss ?? 0)) * (1 - (reverse.loss ?? 0))
}

function better(one: Measure | undefined, other: Measure): Measure {
  if (!one) return other
  const strength = ({ forward: { level } }: Measure): number =>
    !level ? 0 : 'signalDbm' in level ? level.signalDbm : -level.pathLossDb
  return (roundTripShare(other) - roundTripShare(one) || strength(other) - strength(one)) > 0 ? other : one
}

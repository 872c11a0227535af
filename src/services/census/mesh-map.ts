import type { Address } from '../../base/address.js'
import type { ReportedLink } from '../../wire/census.js'

export interface MappedNode {
  address: Address
  /** The fewest. */
  hops: number
  /** Of the cheapest path whose links all have a known cost, if there is one. */
  costMs: number | undefined
}

export interface MeshMap {
  nodes: MappedNode[]
  /** Between those nodes. A link is here once or twice: as each end sees it. */
  links: ReportedLink[]
}

interface Answered {
  address: Address
  /** Those that its answer has crossed. */
  hops: number
  hasReported: boolean
}

type Graph = Map<Address, Map<Address, number | undefined>>

/** What the answers to a census add up to, as seen from `home`. */
export function meshMapOf(home: Address, answered: Answered[], reported: ReportedLink[]): MeshMap {
  const graph: Graph = new Map(answered.map(({ address }) => [address, new Map<Address, number | undefined>()]))
  const reporters = new Set(answered.flatMap(({ address, hasReported }) => (hasReported ? address : [])))
  // A node's own word counts for more than a hello, which also lists links that work one way.
  const isCredible = ({ from, to, costMs }: ReportedLink): boolean =>
    costMs !== undefined || !(reporters.has(from) || reporters.has(to))
  const links = reported.filter((link) => {
    const onward = graph.get(link.from)
    const isKept = graph.has(link.to) && isCredible(link) && onward?.has(link.to) === false
    if (isKept) onward.set(link.to, link.costMs)
    return isKept
  })
  // Where one end says nothing, the way back is taken to be as good.
  for (const { from, to, costMs } of links) if (graph.get(to)?.get(from) === undefined) graph.get(to)?.set(from, costMs)
  const [hops, costs] = [distances(graph, home, () => 1), distances(graph, home, (costMs) => costMs ?? Infinity)]
  const nodes = answered.map(({ address, hops: crossed }) => {
    return { address, hops: hops.get(address) ?? crossed, costMs: costs.get(address) }
  })
  return { nodes, links }
}

/** Dijkstra's algorithm. The frontier of a mesh is short, so it is scanned. */
function distances(
  graph: Graph,
  home: Address,
  lengthOf: (costMs: number | undefined) => number,
): Map<Address, number> {
  const settled = new Map<Address, number>()
  const frontier = new Map([[home, 0]])
  while (frontier.size > 0) {
    const [node, distance] = [...frontier].reduce((nearest, one) => (one[1] < nearest[1] ? one : nearest))
    frontier.delete(node)
    settled.set(node, distance)
    for (const [next, costMs] of graph.get(node) ?? []) {
      const further = distance + lengthOf(costMs)
      if (!settled.has(next) && further < (frontier.get(next) ?? Infinity)) frontier.set(next, further)
    }
  }
  return settled
}

import { WIRE_VERSION } from '../../src/wire/frame.js'
import type { NodeStatus } from '../node/types.js'

/** The cost of a link that loses everything. */
const MAX_ETX = 1000

/**
 * A NetJSON NetworkGraph of these nodes' links, each listed once. A node sees only what it loses itself, so where the
 * other end is not among them, the way back is taken to be as good.
 */
export function netJsonOf(statuses: NodeStatus[]): object {
  const addresses = new Map(statuses.flatMap((own) => [own, ...own.neighbours]).map((one) => [one.name, one.address]))
  const links = new Map<string, { source: string; target: string; losses: number[] }>()
  for (const { name, neighbours } of statuses) {
    for (const other of neighbours) {
      const key = [name, other.name].sort().join(' ')
      const link = links.get(key) ?? { source: name, target: other.name, losses: [] }
      link.losses.push(other.loss)
      links.set(key, link)
    }
  }
  return {
    type: 'NetworkGraph',
    protocol: 'hopwise',
    version: String(WIRE_VERSION),
    metric: 'ETX',
    ...(statuses.length === 1 && { router_id: statuses[0]?.name }),
    nodes: [...addresses].map(([id, address]) => ({ id, label: id, local_addresses: [address] })),
    links: [...links.values()].map(({ source, target, losses: [there = 0, back = there] }) => {
      return { source, target, cost: Number(Math.min(MAX_ETX, 1 / (1 - there) / (1 - back)).toFixed(3)) }
    }),
  }
}

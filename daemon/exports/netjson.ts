import { WIRE_VERSION } from '../../src/wire/frame.js'
import type { Topology } from '../node/daemon-node.js'
import type { NodeId, NodeStatus } from '../node/types.js'

/** The cost of a link that loses everything. */
const MAX_ETX = 1000

/** These nodes' own links, with the nodes at their other ends. */
export function topologyOf(statuses: NodeStatus[]): Topology<NodeId> {
  return {
    nodes: statuses.flatMap((own) => [own, ...own.neighbours]),
    links: statuses.flatMap((own) => own.neighbours.map(({ name, loss }) => ({ from: own.name, to: name, loss }))),
  }
}

/**
 * A NetJSON NetworkGraph, with each link listed once. A node sees only what it loses itself, so where the other end says
 * nothing, the way back is taken to be as good. `home` is the node that has seen it all, if one has.
 */
export function netJsonOf(topology: Topology<NodeId>, home?: string): object {
  const addresses = new Map(topology.nodes.map(({ name, address }) => [name, address]))
  const links = new Map<string, { source: string; target: string; losses: number[] }>()
  for (const { from, to, loss } of topology.links) {
    const key = [from, to].sort().join(' ')
    const link = links.get(key) ?? { source: from, target: to, losses: [] }
    link.losses.push(loss)
    links.set(key, link)
  }
  return {
    type: 'NetworkGraph',
    protocol: 'hopwise',
    version: String(WIRE_VERSION),
    metric: 'ETX',
    ...(home !== undefined && { router_id: home }),
    nodes: [...addresses].map(([id, address]) => ({ id, label: id, local_addresses: [address] })),
    links: [...links.values()].map(({ source, target, losses: [there = 0, back = there] }) => {
      return { source, target, cost: Number(Math.min(MAX_ETX, 1 / (1 - there) / (1 - back)).toFixed(3)) }
    }),
  }
}

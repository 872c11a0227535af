// The stack's state and events, in the library's public terms.
import { type Address, formatAddress } from '../../src/base/address.js'
import { formatPrefix } from '../../src/base/prefix.js'
import type { MeshMap } from '../../src/services/census/mesh-map.js'
import type { StackEvent } from '../../src/context/events.js'
import type { Link } from '../../src/link/link.js'
import type { Stack } from '../../src/stack.js'
import type { Connection } from '../../src/transport/connection.js'
import type { Topology } from './daemon-node.js'
import type { SocketInfo } from './socket.js'
import type { ConnectionStatus, GatewayRoute, NeighbourStatus, NodeEvent, NodeId, NodeStatus } from './types.js'

const rounded = (value: number): number => Math.round(value * 1000) / 1000
/** A fast link's is a few microseconds. */
export const roundedCost = (costMs: number): number => Number(costMs.toPrecision(3))
const measured = (value: number | undefined): number | null => (value === undefined ? null : rounded(value))

export function describeNode({ context }: Stack, address: Address): NodeId {
  return { name: context.names.label(address), address: formatAddress(address) }
}

export function describeSocket(stack: Stack, { peer, setup }: Connection): SocketInfo {
  return { remote: describeNode(stack, peer.address), port: setup.port, transport: setup.profile.label }
}

export function describeEvent(stack: Stack, event: StackEvent): NodeEvent | undefined {
  switch (event.kind) {
    case 'neighbourUp':
      return { kind: event.kind, node: describeNode(stack, event.neighbour), carrier: event.carrier }
    case 'neighbourDown':
      return { kind: event.kind, node: describeNode(stack, event.neighbour), reason: event.reason }
    default:
      return 'destination' in event ? { kind: event.kind, node: describeNode(stack, event.destination) } : undefined
  }
}

export function describeStack(stack: Stack, host: Pick<NodeStatus, 'carriers' | 'keys' | 'warnings'>): NodeStatus {
  const { context, neighbours, routing, connections } = stack
  const unconfirmed = [...neighbours.all()].flatMap(({ active, links }) => (active ? [] : links.slice(0, 1)))
  return {
    ...describeNode(stack, context.address),
    ...host,
    routing: context.routing.name,
    neighbours: neighbours.activeLinks().map((link) => describeLink(stack, link)),
    unconfirmed: unconfirmed.map((link) => describeLink(stack, link)),
    routes: routing.routes().map(({ destination, nextHop, hops }) => {
      return { ...describeNode(stack, destination), nextHop: describeNode(stack, nextHop), hops }
    }),
    connections: connections.all().map((connection) => describeConnection(stack, connection)),
    offers: stack.ipPackets.routes.offered.map(formatPrefix),
    gateways: describeGateways(stack),
    counters: { ...context.counters },
  }
}

export function describeGateways({ ipPackets, context }: Stack): GatewayRoute[] {
  return ipPackets.routes.routes.map(({ prefix, gateway }) => ({
    cidr: formatPrefix(prefix),
    node: context.names.label(gateway),
  }))
}

export function describeMesh(stack: Stack, map: MeshMap): Topology {
  const { names } = stack.context
  const nodes = map.nodes
    .map(({ address, hops, costMs }) => {
      return { ...describeNode(stack, address), hops, cost: costMs === undefined ? null : roundedCost(costMs) }
    })
    .sort((a, b) => a.hops - b.hops || a.name.localeCompare(b.name, 'en', { numeric: true }))
  const ranks = new Map(nodes.map(({ name }, rank) => [name, rank]))
  const rankOf = (name: string): number => ranks.get(name) ?? 0
  const links = map.links
    .map(({ from, to, loss }) => ({ from: names.label(from), to: names.label(to), loss: rounded(loss) }))
    .sort((a, b) => rankOf(a.from) - rankOf(b.from) || rankOf(a.to) - rankOf(b.to))
  return { nodes, links }
}

function describeLink(stack: Stack, link: Link): NeighbourStatus {
  const { address, carrier, endpoint, rttMs, estimator, costMs } = link
  const where = { carrier: carrier.name, endpoint: carrier.describe(endpoint) }
  return {
    ...describeNode(stack, address),
    ...where,
    rttMs: measured(rttMs),
    loss: rounded(estimator.loss),
    costMs: roundedCost(costMs),
  }
}

function describeConnection(stack: Stack, connection: Connection): ConnectionStatus {
  const { cwnd, srttMs, ...counts } = connection.stats
  return {
    id: connection.setup.id,
    ...describeSocket(stack, connection),
    direction: connection.setup.isOutgoing ? 'out' : 'in',
    ...counts,
    cwnd: rounded(cwnd),
    rttMs: measured(srttMs),
  }
}

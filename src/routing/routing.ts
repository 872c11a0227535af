import type { Address } from '../base/address.js'
import type { Option } from '../base/options.js'
import type { Context, RoutingTraits } from '../context/context.js'
import type { RouteSignal } from '../context/events.js'
import type { RoutingName } from '../wire/frame.js'
import type { Packet } from '../wire/packet.js'

/** A routing protocol, as `protocols.ts` lists it. */
export interface RoutingProtocol<Key extends string = string> {
  name: RoutingName
  options: Record<Key, Option>
  /** It cannot run without `RoutingHost.oracle`. */
  needsOracle?: true
  traits(values: Record<Key, number>): Omit<RoutingTraits, 'name'>
  create(context: Context, host: RoutingHost, values: Record<Key, number>): Routing
}

export interface RouteInfo {
  destination: Address
  nextHop: Address
  hops: number
  sequence: number | undefined
  expiresInMs: number | undefined
}

/** What forwarding needs from a routing protocol. */
export interface Routing {
  /** The limits on packets that wait for a route. */
  readonly waiting: { packetsADestination: number; timeoutMs: number; whenFull: 'dropNewest' | 'dropOldest' }
  /** What goes another way, of the packets on a link that goes out of use. `withoutDoubling`: no datagram that may have arrived. */
  readonly salvages: 'nothing' | 'withoutDoubling' | 'everything'
  /**
   * The neighbour to hand a packet to. It may set the packet's `routingHeader`, and counts as a use of the route. `from`
   * is undefined for this node's own.
   */
  nextHop(packet: Packet, from: Address | undefined): Address | undefined
  /** Does not count as a use. */
  hasRoute(destination: Address): boolean
  /** A packet has come through the neighbour `from`. */
  packetReceived(packet: Packet, from: Address): void
  /** A packet of this node's own waits for a route. */
  discover(destination: Address): void
  /** A packet from the neighbour `from` has no route. True if one is being sought, so that it is worth keeping. */
  repair(packet: Packet, from: Address): boolean
  receive(message: Buffer, from: Address): void
  /** A message could not be sent to a neighbour that is heard, and so may not hear this node. */
  sendFailed?(message: Buffer, to: Address): void
  neighbourUp(neighbour: Address): void
  neighbourDown(neighbour: Address): void
  /** Looks for another node with this one's address. If there is one, both emit `addressConflict`. */
  seekTwin?(): void
  routes(): RouteInfo[]
  stop(): void
}

/** One who sees the whole network, as only a simulator can. */
export interface Oracle {
  route(from: Address, to: Address): { nextHop: Address; hops: number } | undefined
  /** Returns what ends the subscription. */
  subscribe(changed: () => void): () => void
}

/** What a routing protocol needs from the node. */
export interface RoutingHost {
  readonly oracle: Oracle | undefined
  isNeighbour(address: Address): boolean
  /** The expected airtime of a full frame to this neighbour, or Infinity if it is none. */
  costMs(address: Address): number
  /** What this node's cheapest link costs. Other costs are judged in such units. */
  unitCostMs(): number
  /** The airtime of a full frame on a good link of the carrier that reaches this neighbour. */
  frameMs(address: Address): number
  /** The same for a short broadcast. */
  broadcastMs(neighbour: Address): number
  /** This neighbour knows the messages about costs. */
  takesCosts(address: Address): boolean
  /** Asks that the costs of all links be kept fresh for a while, which takes airtime. */
  watchCosts(): void
  hasArq(address: Address): boolean
  neighbours(): Address[]
  /** Those whose links have ARQ, or none if this node has more than `most` neighbours. */
  arqNeighbours(most: number): Address[]
  /** The longest round trip to a neighbour, or 0 if none has been measured. */
  slowestLinkMs(): number
  send(message: Buffer, neighbour: Address): void
  flood(message: Buffer): void
  signal(signal: RouteSignal): void
  /** A packet of this node's own waits for a route there. */
  isAwaited(destination: Address): boolean
  /** This node has replied to a request for a route to itself. */
  answered(originator: Address): void
  /** The search for a route has ended without one, for this node's own packets or for those that it relays. */
  gaveUp(destination: Address, packets: 'own' | 'relayed'): void
}

import type { Address } from '../address.js'
import type { RouteSignal } from '../events.js'

export interface RouteInfo {
  destination: Address
  nextHop: Address
  hops: number
  sequence: number | undefined
  expiresInMs: number | undefined
}

/** What forwarding needs from a routing protocol. */
export interface Routing {
  /** The neighbour to hand a packet to. Counts as a use of the route. `from` is given for a relayed packet. */
  nextHop(destination: Address, from?: Address): Address | undefined
  /** Does not count as a use. */
  hasRoute(destination: Address): boolean
  /** A packet from `source` has come through the neighbour `from`. */
  packetReceived(source: Address, from: Address): void
  /** A packet of this node's own waits for a route. */
  discover(destination: Address): void
  /** A packet from the neighbour `from` has no route. True if one is being sought, so that it is worth keeping. */
  repair(destination: Address, from: Address, hopsFromSource: number): boolean
  receive(message: Buffer, from: Address): void
  /** A message could not be sent to a neighbour that is heard, and so may not hear this node. */
  sendFailed(message: Buffer, to: Address): void
  neighbourUp(neighbour: Address): void
  neighbourDown(neighbour: Address): void
  routes(): RouteInfo[]
  stop(): void
}

/** What a routing protocol needs from the node. */
export interface RoutingHost {
  isNeighbour(address: Address): boolean
  /** The link to this neighbour loses so much that a longer way would be better. */
  isPoor(address: Address): boolean
  /** The link to this neighbour has shown that it is not poor. */
  isProven(address: Address): boolean
  /** The link to this neighbour repairs its losses. */
  isRepaired(address: Address): boolean
  neighbours(): Address[]
  /** Those whose links repair their losses, or none if this node has more than `most` neighbours. */
  repairedNeighbours(most: number): Address[]
  /** The longest round trip to a neighbour, or 0 if none has been measured. */
  slowestLinkMs(): number
  send(message: Buffer, neighbour: Address): void
  flood(message: Buffer): void
  signal(signal: RouteSignal): void
  /** The search for a route has ended without one, for this node's own packets or for those that it relays. */
  gaveUp(destination: Address, packets: 'own' | 'relayed'): void
}

import type { Address } from '../address.js'
import type { RouteEcho } from '../wire/segment.js'

/** What the layers above see of forwarding. */
export interface Network {
  /** Sends a packet, or keeps it while a route is sought. It may be lost without a word. */
  send(destination: Address, protocol: number, payload: Buffer, hopLimit?: number): void
  hasRoute(destination: Address): boolean
  /** The route number that the next packet to this destination will carry. */
  routeNumber(destination: Address): number
  /** The destination has echoed the Route-control fields of a packet from this node. */
  routeEchoed(destination: Address, echo: RouteEcho): void
}

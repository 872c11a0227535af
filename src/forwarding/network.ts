import type { Address } from '../base/address.js'
import { HopwiseError } from '../base/errors.js'
import type { Notice } from '../wire/notice.js'
import type { Packet } from '../wire/packet.js'
import type { RouteEcho } from '../wire/segment.js'

export type SendOptions = { [Key in 'hopLimit' | 'notices' | 'isEcnCapable' | 'backlog']?: Packet[Key] | undefined }

/** What the layers above see of forwarding. */
export interface Network {
  /** Sends a packet, or keeps it while a route is sought. It may be lost without a word. */
  send(destination: Address, protocol: number, payload: Buffer, options?: SendOptions): void
  /** Starts a search if there is no route, with no packet to wait for it. */
  seekRoute(destination: Address): void
  hasRoute(destination: Address): boolean
  /** This node has been told of a failure. If it is the one to find the new route, it is to say so. */
  awaitRestoration(failure: Notice, wanted: Packet['notices']): void
  /** The route number that the next packet to this destination will carry. */
  routeNumber(destination: Address): number
  /** The destination has echoed the Route-control fields of a packet from this node. */
  routeEchoed(destination: Address, echo: RouteEcho): void
}

/** What to tell a person when nothing has come back from a node. */
export function silenceError(node: string, hasRoute: boolean, waitedMs: number): HopwiseError {
  const time = `${Math.round(waitedMs / 100) / 10} s`
  if (hasRoute) {
    return new HopwiseError('ETIMEDOUT', `${node} has not answered for ${time}: check the path with "hopwise trace"`)
  }
  const remedy = 'check its name, that its daemon runs, and that "hopwise status" shows a neighbour'
  return new HopwiseError('EHOSTUNREACH', `no route to ${node} after ${time}: ${remedy}`)
}

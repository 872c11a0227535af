import type { Address } from '../../base/address.js'
import type { SourceRoute } from '../../wire/dsr.js'
import { hasLoop, type Route } from './route-cache.js'

/** A source route, as one node on it sees it. */
export interface Position {
  /** From here to the destination, and from here back to the source or to the node that salvaged the packet. */
  ahead: Route
  behind: Route
  /** What to send on. */
  onward: SourceRoute
}

const DIRECT: SourceRoute = { salvage: 0, segmentsLeft: 0, addresses: [] }

/** Undefined if this node is not on the route, or the route has a loop. A packet for a neighbour has no option. */
export function positionOn(
  self: Address,
  { source, destination }: { source: Address; destination: Address },
  { salvage, addresses }: SourceRoute = DIRECT,
): Position | undefined {
  const nodes = salvage > 0 ? [...addresses, destination] : [source, ...addresses, destination]
  const at = nodes.indexOf(self)
  if (at < 0 || hasLoop(nodes)) return undefined
  const ahead = nodes.slice(at + 1)
  const onward = { salvage, segmentsLeft: Math.max(0, ahead.length - 1), addresses }
  return { ahead, behind: nodes.slice(0, at).reverse(), onward }
}

/** The option that leads along a route: from its source or, with a salvage count, from a relay. */
export function optionFor(self: Address, route: Route, salvage = 0): SourceRoute | undefined {
  const relays = route.slice(0, -1)
  if (salvage === 0 && relays.length === 0) return undefined
  return { salvage, segmentsLeft: relays.length, addresses: salvage > 0 ? [self, ...relays] : relays }
}

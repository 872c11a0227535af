import { DEFAULT_HOP_LIMIT } from '../../wire/packet.js'
import * as rfc from './constants.js'

/** The timing of AODV: the RFC's, or ours. */
export interface Tuning {
  activeRouteTimeoutMs: number
  netDiameter: number
  /** The first ring of a search for a new destination, and how much wider each next one is. */
  ttlStart: number
  ttlIncrement: number
  /** The time to allow for a message to cross one node. */
  traversalMs(slowestLinkMs: number): number
  /** How long to wait after each search of the whole network. A discovery fails when the list runs out. */
  floodWaitsMs: readonly number[]
  retriesOnNewNeighbour: boolean
}

export const PLAIN: Tuning = {
  activeRouteTimeoutMs: rfc.ACTIVE_ROUTE_TIMEOUT_MS,
  netDiameter: rfc.NET_DIAMETER,
  ttlStart: rfc.TTL_START,
  ttlIncrement: rfc.TTL_INCREMENT,
  traversalMs: () => rfc.NODE_TRAVERSAL_TIME_MS,
  floodWaitsMs: Array.from({ length: 1 + rfc.RREQ_RETRIES }, (_, retry) => rfc.NET_TRAVERSAL_TIME_MS * 2 ** retry),
  retriesOnNewNeighbour: false,
}

export const AIDED: Tuning = {
  // A dead route shows itself as soon as it is used, so an idle one can outlast a connection's keep-alive period.
  activeRouteTimeoutMs: 15_000,
  netDiameter: DEFAULT_HOP_LIMIT,
  // Hellos have shown that the destination is no neighbour, and each ring that fails costs a wait.
  ttlStart: 4,
  ttlIncrement: 4,
  traversalMs: (slowestLinkMs) => Math.min(Math.max(12, 0.6 * slowestLinkMs), 2 * rfc.NODE_TRAVERSAL_TIME_MS),
  // No doubling: it would go on waiting long after the route has returned. A late reply is taken all the same.
  floodWaitsMs: [400, 600, 800, 800, 800, 800],
  retriesOnNewNeighbour: true,
}

/** RING_TRAVERSAL_TIME. */
export function ringWaitMs(tuning: Tuning, ttl: number, slowestLinkMs: number): number {
  return 2 * tuning.traversalMs(slowestLinkMs) * (ttl + rfc.TIMEOUT_BUFFER)
}

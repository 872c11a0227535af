// RFC 3561 can be read in ways that loop. This table follows the readings of the machine-checked model (Bourke and
// Höfner, "Loop freedom of the (untimed) AODV routing protocol"), which keep one invariant: where a node and its next
// hop both hold a valid route, the next hop's sequence number is higher, or equal with fewer hops.
import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import { ahead32 } from '../../wire/serial.js'

const MAX_ROUTES = 8192
/** A sequence number is kept this long after its last use: forgetting it while others route through us can loop. */
const KEEP_MS = 600_000
/** The least that it is kept when the table is full. */
const KEEP_WHEN_FULL_MS = 60_000

/** Zero stands for a sequence number that is not known. */
export const UNKNOWN_SEQUENCE = 0

export function nextSequence(sequence: number): number {
  return (sequence + 1) >>> 0 || 1
}

export interface Route {
  readonly destination: Address
  sequence: number
  /** When the route got that number from an offer. */
  sequenceAtMs: number
  hops: number
  nextHop: Address
  valid: boolean
  expiresAtMs: number
  touchedAtMs: number
  /** When this node last relayed a packet on the route. */
  relayedAtMs: number
  /** False once a RERR or a failed repair has shown that no way round lies near. */
  repairable: boolean
  /** The neighbours that route to the destination through this node. */
  readonly precursors: Set<Address>
  /** The destination's boot, as of its latest RREQ. */
  boot: number | undefined
}

export interface Offer {
  destination: Address
  sequence: number
  hops: number
  nextHop: Address
  lifetimeMs: number
}

export class RouteTable {
  private readonly routes = new Map<Address, Route>()
  private sweptAtMs: number

  constructor(private readonly context: Context) {
    this.sweptAtMs = context.clock.now()
  }

  /** Routes expire when they are looked at, so that none needs a timer. */
  get(destination: Address): Route | undefined {
    const route = this.routes.get(destination)
    if (route?.valid && this.context.clock.now() >= route.expiresAtMs) this.invalidate(route)
    return route
  }

  getValid(destination: Address): Route | undefined {
    const route = this.get(destination)
    return route?.valid ? route : undefined
  }

  valid(): Route[] {
    return [...this.routes.keys()].flatMap((destination) => this.getValid(destination) ?? [])
  }

  /** Takes the route if its number is newer, or equal with fewer hops, or equal while ours is invalid. */
  offer({ destination, sequence, hops, nextHop, lifetimeMs }: Offer): 'restored' | 'changed' | 'unchanged' {
    if (destination === this.context.address) return 'unchanged'
    const nowMs = this.context.clock.now()
    const route = this.get(destination) ?? this.create(destination, sequence, nowMs)
    if (!route) return 'unchanged'
    const newer = ahead32(sequence, route.sequence)
    if (newer < 0 || (newer === 0 && route.valid && hops >= route.hops)) {
      if (newer === 0 && nextHop === route.nextHop) this.extend(route, lifetimeMs)
      return 'unchanged'
    }
    const outcome = !route.valid ? 'restored' : nextHop === route.nextHop ? 'unchanged' : 'changed'
    if (!route.valid) route.expiresAtMs = nowMs
    route.sequence = sequence
    route.sequenceAtMs = nowMs
    route.hops = hops
    route.nextHop = nextHop
    route.valid = route.repairable = true
    this.extend(route, lifetimeMs)
    return outcome
  }

  extend(route: Route, lifetimeMs: number): void {
    route.touchedAtMs = this.context.clock.now()
    route.expiresAtMs = Math.max(route.expiresAtMs, route.touchedAtMs + lifetimeMs)
  }

  /** The number rises once, as the route turns invalid: by one, or to the greater number that a RERR gave. */
  invalidate(route: Route, sequence = nextSequence(route.sequence)): void {
    route.valid = false
    route.sequence = sequence
  }

  private create(destination: Address, sequence: number, nowMs: number): Route | undefined {
    const isFull = this.routes.size >= MAX_ROUTES
    if (nowMs - this.sweptAtMs > (isFull ? 1000 : KEEP_MS)) this.sweep(nowMs, isFull ? KEEP_WHEN_FULL_MS : KEEP_MS)
    if (this.routes.size >= MAX_ROUTES) {
      this.context.counters.droppedTableFull++
      return undefined
    }
    const route: Route = {
      destination,
      sequence,
      sequenceAtMs: nowMs,
      hops: 0,
      nextHop: destination,
      valid: false,
      expiresAtMs: nowMs,
      touchedAtMs: nowMs,
      relayedAtMs: -Infinity,
      repairable: false,
      precursors: new Set(),
      boot: undefined,
    }
    this.routes.set(destination, route)
    return route
  }

  private sweep(nowMs: number, keepMs: number): void {
    this.sweptAtMs = nowMs
    for (const { destination, touchedAtMs, expiresAtMs } of this.routes.values()) {
      if (nowMs - Math.max(touchedAtMs, expiresAtMs) > keepMs) this.routes.delete(destination)
    }
  }
}

import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import { type Advertisement, UNREACHABLE } from '../../wire/dsdv.js'
import { ahead32 } from '../../wire/serial.js'

const MAX_ROUTES = 8192
/** The paper gives no figures, so these are ns-2's. */
const SETTLING = { initialMs: 6000, weight: 0.875 }

export interface Route extends Advertisement {
  nextHop: Address
  /** When the next hop last confirmed it, or it broke. */
  heardAtMs: number
  /** When the first route with this sequence number came, and when the best one did. */
  firstAtMs: number
  bestAtMs: number
  /** The weighted mean of the time between those two. */
  settlingMs: number
  /** What the neighbours were last told. */
  advertised: Advertisement | undefined
  /** Until then they are told nothing newer. */
  settlesAtMs: number
}

export const isValid = (route: Route | undefined): route is Route => route !== undefined && route.hops !== UNREACHABLE

/** The paper's two tables in one: the route that packets take, and the one that is advertised. */
export class RouteTable {
  readonly routes = new Map<Address, Route>()

  constructor(private readonly context: Context) {}

  /** A newer sequence number wins, and of two equal ones the fewer hops. Returns the route if the offer replaced it. */
  offer({ destination, sequence, hops: theirHops }: Advertisement, nextHop: Address): Route | undefined {
    const nowMs = this.context.clock.now()
    const hops = Math.min(UNREACHABLE, theirHops + 1)
    const route = this.routes.get(destination)
    if (!route) return hops === UNREACHABLE ? undefined : this.add({ destination, sequence, hops }, nextHop)
    const newer = ahead32(sequence, route.sequence)
    if (newer < 0 || (newer === 0 && hops >= route.hops)) {
      if (isValid(route) && nextHop === route.nextHop && newer === 0) route.heardAtMs = nowMs
      return undefined
    }
    if (newer > 0 && hops !== UNREACHABLE) {
      route.settlingMs = SETTLING.weight * route.settlingMs + (1 - SETTLING.weight) * (route.bestAtMs - route.firstAtMs)
      route.firstAtMs = nowMs
    }
    if (hops !== UNREACHABLE) route.bestAtMs = nowMs
    Object.assign(route, { sequence, hops, nextHop, heardAtMs: nowMs })
    // A longer route may only be the first to bring the new number. A break, and its repair, are told at once.
    const isLonger = hops !== UNREACHABLE && hops > (route.advertised?.hops ?? UNREACHABLE)
    if (!isLonger) route.settlesAtMs = nowMs
    else if (route.settlesAtMs <= nowMs) route.settlesAtMs = nowMs + 2 * route.settlingMs
    return route
  }

  /** The only sequence number that another node than the destination gives out. */
  invalidate(route: Route): void {
    const nowMs = this.context.clock.now()
    Object.assign(route, { sequence: (route.sequence | 1) >>> 0, hops: UNREACHABLE })
    route.heardAtMs = route.settlesAtMs = nowMs
  }

  /** What to say of a route now. */
  advertisementOf(route: Route): Advertisement {
    const { destination, sequence, hops, advertised, settlesAtMs } = route
    return advertised && this.context.clock.now() < settlesAtMs ? advertised : { destination, sequence, hops }
  }

  private add(offer: Advertisement, nextHop: Address): Route | undefined {
    const nowMs = this.context.clock.now()
    if (this.routes.size >= MAX_ROUTES) {
      this.context.counters.droppedTableFull++
      return undefined
    }
    const times = { heardAtMs: nowMs, firstAtMs: nowMs, bestAtMs: nowMs, settlesAtMs: nowMs }
    const route = { ...offer, nextHop, ...times, settlingMs: SETTLING.initialMs, advertised: undefined }
    this.routes.set(offer.destination, route)
    return route
  }
}

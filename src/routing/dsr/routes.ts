import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import type { RouteSignal } from '../../context/events.js'
import { ROUTE_CACHE_TIMEOUT_MS } from './constants.js'
import { type Route, RouteCache } from './route-cache.js'

const MAX_DESTINATIONS = 1024

interface Choice {
  route: Route | undefined
  usedAtMs: number
}

/**
 * The cache, and the route chosen from it for each destination that this node sends to. A choice stands until it breaks
 * or a shorter one is learnt, and each change of it is a signal.
 */
export class Routes {
  readonly cache: RouteCache
  private readonly chosen = new Map<Address, Choice>()

  constructor(
    private readonly context: Context,
    private readonly signal: (signal: RouteSignal) => void,
  ) {
    this.cache = new RouteCache(context.clock, context.address)
  }

  /** Does not count as a use. */
  peek(destination: Address): Route | undefined {
    const choice = this.chosen.get(destination)
    return (choice && this.isLive(choice) ? choice.route : undefined) ?? this.cache.find(destination)
  }

  /** From now on, a change of this destination's route is signalled. */
  use(destination: Address): Route | undefined {
    const { chosen } = this
    const route = this.peek(destination)
    if (chosen.size >= MAX_DESTINATIONS && !chosen.has(destination)) {
      const [oldest] = [...chosen].reduce((a, b) => (b[1].usedAtMs < a[1].usedAtMs ? b : a))
      chosen.delete(oldest)
    }
    chosen.set(destination, { route, usedAtMs: this.context.clock.now() })
    if (route) this.cache.add(route)
    return route
  }

  learn(route: Route): void {
    if (!this.cache.add(route)) return
    for (const [index, destination] of route.entries()) {
      const choice = this.chosen.get(destination)
      if (!choice || (choice.route && choice.route.length <= index + 1)) continue
      const kind = choice.route ? 'routeChanged' : 'routeRestored'
      choice.route = route.slice(0, index + 1)
      this.signal({ kind, destination })
    }
  }

  /** A route that has broken has failed, even if the cache has another at once: what was on it may be lost. */
  removeLink(a: Address, b: Address): void {
    const { cache, chosen } = this
    const cut = (route: Route): boolean => {
      const nodes = [this.context.address, ...route]
      return nodes.includes(a) && nodes.includes(b) && Math.abs(nodes.indexOf(a) - nodes.indexOf(b)) === 1
    }
    cache.removeLink(a, b)
    for (const [destination, choice] of chosen) if (!this.isLive(choice)) chosen.delete(destination)
    const broken = [...chosen].filter(([, { route }]) => route && cut(route))
    // All are mended before any signal, since a signal may bring packets.
    for (const [destination, choice] of broken) choice.route = cache.find(destination)
    for (const [destination, { route }] of broken) {
      this.signal({ kind: 'routeFailed', destination })
      if (route) this.signal({ kind: 'routeRestored', destination })
    }
  }

  private isLive({ usedAtMs }: Choice): boolean {
    return this.context.clock.now() - usedAtMs < ROUTE_CACHE_TIMEOUT_MS
  }
}

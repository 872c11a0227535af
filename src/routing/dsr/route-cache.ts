import type { Address } from '../../base/address.js'
import type { Clock } from '../../base/clock.js'
import { MAX_HOPS } from '../../wire/dsr.js'
import { ROUTE_CACHE_TIMEOUT_MS } from './constants.js'

const MAX_PATHS = 128

/** The nodes after this one, up to and with the last. */
export type Route = readonly Address[]

interface Path {
  nodes: Route
  usedAtMs: number
}

function isSame(a: Route, b: Route): boolean {
  return a.length === b.length && a.every((node, index) => b[index] === node)
}

export function hasLoop(nodes: Route): boolean {
  return nodes.some((node, index) => nodes.indexOf(node) !== index)
}

/** A path cache (RFC 4728, section 4.1). Each path starts at this node, and is a route to every node on it. */
export class RouteCache {
  private paths: Path[] = []

  constructor(
    private readonly clock: Clock,
    private readonly self: Address,
  ) {}

  /** Adds a route, or counts as a use of one that is known. True if it is new. */
  add(nodes: Route): boolean {
    const usedAtMs = this.clock.now()
    const known = this.paths.find((path) => isSame(path.nodes, nodes))
    if (known) {
      const hadExpired = !this.isLive(known)
      known.usedAtMs = usedAtMs
      return hadExpired
    }
    if (nodes.length === 0 || nodes.length > MAX_HOPS || nodes.includes(this.self) || hasLoop(nodes)) return false
    // A longer path that starts alike is kept apart, or the use of its first hops would keep its last ones alive.
    if (this.paths.push({ nodes, usedAtMs }) > MAX_PATHS) {
      const oldest = this.paths.reduce((a, b) => (b.usedAtMs < a.usedAtMs ? b : a))
      this.paths.splice(this.paths.indexOf(oldest), 1)
    }
    return true
  }

  /** The shortest route, and of several the one last used. */
  find(destination: Address): Route | undefined {
    let best: Path | undefined
    let bestHops = Infinity
    for (const path of this.paths) {
      const hops = path.nodes.indexOf(destination) + 1
      if (hops === 0 || hops > bestHops || !this.isLive(path)) continue
      if (hops === bestHops && best && path.usedAtMs < best.usedAtMs) continue
      best = path
      bestHops = hops
    }
    return best?.nodes.slice(0, bestHops)
  }

  /** Cuts every path at this link, whichever way it crosses: no link is used that works one way only. */
  removeLink(a: Address, b: Address): void {
    for (const path of this.paths) {
      const at = path.nodes.findIndex((node, index) => {
        const before = path.nodes[index - 1] ?? this.self
        return (before === a && node === b) || (before === b && node === a)
      })
      if (at >= 0) path.nodes = path.nodes.slice(0, at)
    }
    this.paths = this.paths.filter(({ nodes }) => nodes.length > 0)
  }

  destinations(): Set<Address> {
    return new Set(this.paths.flatMap((path) => (this.isLive(path) ? path.nodes : [])))
  }

  private isLive({ usedAtMs }: Path): boolean {
    return this.clock.now() - usedAtMs < ROUTE_CACHE_TIMEOUT_MS
  }
}

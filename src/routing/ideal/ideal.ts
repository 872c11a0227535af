import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import type { Packet } from '../../wire/packet.js'
import type { Oracle, RouteInfo, Routing, RoutingHost } from '../routing.js'

const MAX_DESTINATIONS = 4096

/** Shortest paths at no cost, from one who sees the whole network. It shows what a transport does when routing is not at fault. */
export class Ideal implements Routing {
  readonly waiting: Routing['waiting']
  readonly salvages: Routing['salvages']
  /** The next hop that was last used or signalled, for each destination that has been asked for. */
  private readonly known = new Map<Address, Address | undefined>()
  private readonly unsubscribe: () => void

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    private readonly oracle: Oracle,
    keepMs: number,
  ) {
    this.waiting = { packetsADestination: 256, timeoutMs: keepMs, whenFull: 'dropNewest' }
    this.salvages = context.plainAodv ? 'nothing' : 'withoutDoubling'
    this.unsubscribe = oracle.subscribe(() => this.review())
  }

  nextHop({ destination }: Packet): Address | undefined {
    this.discover(destination)
    return this.known.get(destination)
  }

  hasRoute(destination: Address): boolean {
    return this.routeTo(destination) !== undefined
  }

  discover(destination: Address): void {
    const { known } = this
    if (known.has(destination)) return
    const [oldest = destination] = known.keys()
    if (known.size >= MAX_DESTINATIONS) known.delete(oldest)
    known.set(destination, this.routeTo(destination)?.nextHop)
  }

  repair(): boolean {
    return true
  }

  packetReceived(): void {}

  receive(): void {
    this.context.counters.droppedMalformed++
  }

  neighbourUp(): void {
    this.review()
  }

  neighbourDown(): void {
    this.review()
  }

  routes(): RouteInfo[] {
    return [...this.known.keys()].flatMap((destination) => {
      const route = this.routeTo(destination)
      return route ? { destination, ...route, sequence: undefined, expiresInMs: undefined } : []
    })
  }

  stop(): void {
    this.unsubscribe()
  }

  private routeTo(destination: Address): { nextHop: Address; hops: number } | undefined {
    const route = this.oracle.route(this.context.address, destination)
    return route && this.host.isNeighbour(route.nextHop) ? route : undefined
  }

  private review(): void {
    for (const [destination, before] of this.known) {
      const nextHop = this.routeTo(destination)?.nextHop
      if (nextHop === before) continue
      this.known.set(destination, nextHop)
      const kind = nextHop === undefined ? 'routeFailed' : before === undefined ? 'routeRestored' : 'routeChanged'
      this.host.signal({ kind, destination })
    }
  }
}

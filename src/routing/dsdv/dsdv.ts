import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import type { RouteSignal } from '../../context/events.js'
import { decodeUpdate, UNREACHABLE } from '../../wire/dsdv.js'
import type { Packet } from '../../wire/packet.js'
import { ahead32 } from '../../wire/serial.js'
import type { RouteInfo, Routing, RoutingHost } from '../routing.js'
import { isValid, type Route, RouteTable } from './route-table.js'
import { Updates } from './updates.js'

/** A neighbour or a route has gone when it has missed this many full dumps. */
export const SILENT_PERIODS = 3
/** A broken route is remembered until no node can still hold an older one that leads through here. */
const BROKEN_PERIODS = 4 * SILENT_PERIODS
/** The first is ns-2's. */
const WAITING_PACKETS = { plain: 5, aided: 256 }

/** DSDV (Perkins and Bhagwat, 1994): a distance vector to every node, kept free of loops by the destinations' sequence numbers. */
export class Dsdv implements Routing {
  readonly waiting: Routing['waiting']
  readonly salvages: Routing['salvages']
  private readonly table: RouteTable
  private readonly updates: Updates

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    private readonly periodMs: number,
  ) {
    const packetsADestination = WAITING_PACKETS[context.plainAodv ? 'plain' : 'aided']
    this.waiting = { packetsADestination, timeoutMs: 30_000, whenFull: 'dropOldest' }
    this.salvages = context.plainAodv ? 'nothing' : 'withoutDoubling'
    this.table = new RouteTable(context)
    this.updates = new Updates(context, host, this.table, periodMs, () => this.expire())
  }

  nextHop({ destination }: Packet): Address | undefined {
    const route = this.table.routes.get(destination)
    return isValid(route) ? route.nextHop : undefined
  }

  hasRoute(destination: Address): boolean {
    return isValid(this.table.routes.get(destination))
  }

  packetReceived(): void {}

  /** Routes come unasked. */
  discover(): void {}

  repair(): boolean {
    return true
  }

  receive(message: Buffer, from: Address): void {
    const { table, updates, context } = this
    const entries = decodeUpdate(message)
    if (!entries) {
      context.counters.droppedMalformed++
      return
    }
    const signals: RouteSignal[] = []
    for (const entry of entries) {
      const { destination } = entry
      if (destination === context.address) {
        updates.ownRouteHeard(entry)
        continue
      }
      const known = table.routes.get(destination)
      const before = isValid(known) ? known.nextHop : undefined
      const route = table.offer(entry, from)
      if (route) {
        updates.routeChanged(route)
        const kind = signalOf(before, isValid(route) ? route.nextHop : undefined)
        if (kind) signals.push({ kind, destination })
      } else if (isValid(known) && entry.hops === UNREACHABLE && ahead32(known.sequence, entry.sequence) > 0) {
        updates.correct(known)
      }
    }
    for (const signal of signals) this.host.signal(signal)
  }

  neighbourUp(neighbour: Address): void {
    if (!this.context.plainAodv) this.updates.greet(neighbour)
  }

  neighbourDown(neighbour: Address): void {
    this.fail(({ nextHop }) => nextHop === neighbour)
  }

  routes(): RouteInfo[] {
    return [...this.table.routes.values()].filter(isValid).map(({ destination, nextHop, hops, sequence }) => {
      return { destination, nextHop, hops, sequence, expiresInMs: undefined }
    })
  }

  stop(): void {
    this.updates.stop()
  }

  private expire(): void {
    const { routes } = this.table
    const periodsOf = ({ heardAtMs }: Route): number => (this.context.clock.now() - heardAtMs) / this.periodMs
    for (const route of routes.values())
      if (route.hops === UNREACHABLE && periodsOf(route) > BROKEN_PERIODS) routes.delete(route.destination)
    this.fail((route) => periodsOf(route) > SILENT_PERIODS)
  }

  private fail(hasBroken: (route: Route) => boolean): void {
    const broken = [...this.table.routes.values()].filter((route) => isValid(route) && hasBroken(route))
    for (const route of broken) {
      this.table.invalidate(route)
      this.updates.routeChanged(route)
    }
    for (const { destination } of broken) this.host.signal({ kind: 'routeFailed', destination })
  }
}

function signalOf(before: Address | undefined, after: Address | undefined): RouteSignal['kind'] | undefined {
  if (before === after) return undefined
  return after === undefined ? 'routeFailed' : before === undefined ? 'routeRestored' : 'routeChanged'
}

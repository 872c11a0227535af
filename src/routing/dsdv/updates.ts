import type { Address } from '../../base/address.js'
import { Timer } from '../../base/clock.js'
import type { Context } from '../../context/context.js'
import { type Advertisement, encodeUpdates } from '../../wire/dsdv.js'
import { ahead32 } from '../../wire/serial.js'
import type { RoutingHost } from '../routing.js'
import type { Route, RouteTable } from './route-table.js'

/** The paper gives no figures, so these are ns-2's. */
const UPDATES = {
  /** The first full dump comes within this time of the start. */
  startJitterMs: 2000,
  /** Of the period: nodes that started together must not stay in step. */
  periodJitterShare: 0.25,
  /** Neighbours that all pass one piece of news on at the same instant would collide. */
  jitterMs: 10,
  minGapMs: 1000,
}

/** Decides what this node advertises, and when: a full dump each period, and between them an incremental update for news. */
export class Updates {
  private sequence = 0
  private sentAtMs = -Infinity
  private isOwnNews = false
  /** Routes to advertise even though their metric has not changed. */
  private readonly corrections = new Set<Route>()
  private readonly periodic: Timer
  private readonly triggered: Timer

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    private readonly table: RouteTable,
    periodMs: number,
    beforeDump: () => void,
  ) {
    const { clock, random } = context
    this.triggered = new Timer(clock, () => this.broadcast('incremental'))
    this.periodic = new Timer(clock, () => {
      beforeDump()
      this.renew(this.sequence)
      this.broadcast('full')
      this.periodic.setAfter(periodMs * (1 - UPDATES.periodJitterShare * random()))
    })
    this.periodic.setAfter(Math.min(periodMs, UPDATES.startJitterMs) * random())
  }

  /** A new metric is news. A new sequence number alone can wait for the next update. */
  routeChanged(route: Route): void {
    if (route.hops !== route.advertised?.hops) this.trigger(route.settlesAtMs)
  }

  /** A neighbour takes this route for broken, and a newer one is known here. */
  correct(route: Route): void {
    route.settlesAtMs = this.context.clock.now()
    this.corrections.add(route)
    this.trigger(route.settlesAtMs)
  }

  /** A neighbour has a newer number for this node than its own: that of a break, or one from before a restart. */
  ownRouteHeard({ sequence }: Advertisement): void {
    if (ahead32(sequence, this.sequence) <= 0) return
    this.renew(sequence)
    this.trigger(-Infinity)
  }

  /** Gives a new neighbour the whole table, over a link that repairs losses. */
  greet(neighbour: Address): void {
    const entries = [...this.table.routes.values()].map((route) => this.table.advertisementOf(route))
    for (const message of this.encode(entries)) this.host.send(message, neighbour)
  }

  stop(): void {
    this.periodic.stop()
    this.triggered.stop()
  }

  /** Takes the next even number. */
  private renew(above: number): void {
    this.sequence = ((above | 1) + 1) >>> 0
    this.isOwnNews = true
  }

  private trigger(atMs: number): void {
    const { clock, random } = this.context
    const waitMs = Math.max(0, Math.max(atMs, this.sentAtMs + UPDATES.minGapMs) - clock.now())
    this.triggered.setWithin(waitMs + UPDATES.jitterMs * random())
  }

  private broadcast(kind: 'full' | 'incremental'): void {
    const { table, corrections } = this
    const due = [...table.routes.values()].flatMap((route) => {
      const entry = table.advertisementOf(route)
      const isNews = entry.hops !== route.advertised?.hops || corrections.has(route)
      return isNews || kind === 'full' || entry.sequence !== route.advertised?.sequence ? { route, entry, isNews } : []
    })
    if (this.isOwnNews || due.some(({ isNews }) => isNews)) {
      for (const { route, entry } of due) route.advertised = entry
      for (const message of this.encode(due.map(({ entry }) => entry))) this.host.flood(message)
      this.sentAtMs = this.context.clock.now()
    }
    this.isOwnNews = false
    corrections.clear()
    this.triggered.clear()
    for (const route of table.routes.values()) this.routeChanged(route)
  }

  private encode(entries: Advertisement[]): Buffer[] {
    const { address, maxPayloadBytes, counters } = this.context
    const self = { destination: address, sequence: this.sequence, hops: 0 }
    const messages = encodeUpdates([self, ...entries], maxPayloadBytes)
    counters.routeUpdatesSent += messages.length
    return messages
  }
}

import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import { RecentMap } from '../../base/recent-map.js'
import { steeringOf } from '../../wire/aodv.js'
import { decodeCostMessage } from '../../wire/cost.js'
import type { Packet } from '../../wire/packet.js'
import type { RouteInfo, Routing, RoutingHost } from '../routing.js'
import { Adverts } from './adverts.js'
import { Deferrals } from './deferrals.js'
import { Detours } from './detours.js'
import { Discoveries } from './discoveries.js'
import { FloodLoad } from './flood-load.js'
import { UnansweredRequests } from './unanswered.js'
import { Inbox } from './inbox.js'
import { Outbox } from './outbox.js'
import { Repairs } from './repairs.js'
import { Retraces } from './retraces.js'
import { type Route, RouteTable, UNKNOWN_SEQUENCE } from './route-table.js'
import type { AodvState } from './state.js'
import { Surveys } from './surveys.js'
import { AIDED, PLAIN } from './tuning.js'
import { Twins } from './twins.js'

/** A route that relayed a packet this recently is repaired as soon as it breaks, without waiting for the next one. */
const IN_USE_MS = 1000
/** A window of packets for a dead route brings one RERR, and leaves the rate limit to other routes. */
const RERR_HOLDOFF_MS = 100
const MAX_HOLDOFFS = 1024

/**
 * AODV (RFC 3561). A neighbour is reached directly, with no entry in the table: a route that carries no sequence
 * number thus stays one hop long, and links that come and go do not push stored numbers past the destination's own.
 */
export class Aodv implements Routing {
  /** The search for a route bounds how long they wait. */
  readonly waiting = { packetsADestination: 256, timeoutMs: Infinity, whenFull: 'dropNewest' } as const
  readonly salvages: Routing['salvages']
  private readonly state: AodvState
  private readonly discoveries: Discoveries
  private readonly repairs: Repairs
  private readonly retraces: Retraces | undefined
  private readonly unanswered: UnansweredRequests | undefined
  private readonly deferrals: Deferrals | undefined
  private readonly adverts: Adverts | undefined
  private readonly surveys: Surveys | undefined
  private readonly detours: Detours | undefined
  private readonly twins: Twins
  private readonly inbox: Inbox
  private readonly reportedAtMs: RecentMap<string, number>

  constructor(context: Context, host: RoutingHost) {
    this.salvages = context.plainAodv ? 'nothing' : 'withoutDoubling'
    const table = new RouteTable(context)
    const tuning = context.plainAodv ? PLAIN : AIDED
    const load = context.plainAodv ? undefined : new FloodLoad(context.clock)
    this.state = { context, host, tuning, table, outbox: new Outbox(context, host, table), load }
    this.discoveries = new Discoveries(this.state)
    this.repairs = new Repairs(this.state)
    this.twins = new Twins(this.state)
    if (!context.plainAodv) {
      const adverts = (this.adverts = new Adverts(this.state))
      this.surveys = new Surveys(
        this.state,
        (to) => this.wayTo(to),
        (survey) => adverts.surveyed(survey),
      )
      this.unanswered = new UnansweredRequests(this.state)
      this.detours = new Detours(this.state, adverts)
      this.retraces = new Retraces(this.state)
      this.deferrals = new Deferrals(this.state)
    }
    this.reportedAtMs = new RecentMap(context.clock, RERR_HOLDOFF_MS, MAX_HOLDOFFS)
    this.inbox = new Inbox(this.state, this.twins, this.deferrals, {
      steer: (rreq) =>
        steeringOf(rreq) === 'retrace'
          ? this.retraces?.nextHop(rreq.destination)
          : this.adverts?.cheapestTo(rreq.destination, rreq.originator)?.via,
      routeRestored: (destination) => this.restored(destination),
      routesFailed: (routes) => this.failed(routes.map((route) => route.destination)),
      requestPassedOn: (rreq, ttl) => this.unanswered?.passedOn(rreq, ttl),
      sequenceRecovered: () => this.discoveries.retrySoon(),
    })
  }

  nextHop({ destination, payload }: Packet, from: Address | undefined): Address | undefined {
    const { table, context } = this.state
    const route = table.get(destination)
    const nextHop = this.wayTo(destination, route)
    if (nextHop !== undefined) this.detours?.packetSent(destination, nextHop)
    if (nextHop !== undefined && from === undefined) this.surveys?.packetSent(destination, payload.length, nextHop)
    if (!route) return nextHop
    this.use(route, nextHop)
    if (from !== undefined) {
      route.precursors.add(from)
      route.relayedAtMs = context.clock.now()
    }
    return nextHop
  }

  hasRoute(destination: Address): boolean {
    return this.state.host.isNeighbour(destination) || this.state.table.getValid(destination) !== undefined
  }

  packetReceived({ source }: Packet, from: Address): void {
    const route = this.state.table.get(source)
    if (route) this.use(route, from)
    this.retraces?.packetReceived(source, from)
  }

  discover(destination: Address): void {
    this.discoveries.start(destination)
  }

  repair({ destination, hopCount: hopsFromSource }: Packet, from: Address): boolean {
    const { table, outbox, context } = this.state
    const route = table.get(destination)
    if (route && this.repairs.start(route, hopsFromSource)) return true
    const key = `${destination} ${from}`
    const nowMs = context.clock.now()
    if (nowMs - (this.reportedAtMs.get(key) ?? -Infinity) >= RERR_HOLDOFF_MS) {
      this.reportedAtMs.set(key, nowMs)
      outbox.report([{ destination, sequence: route?.sequence ?? UNKNOWN_SEQUENCE }], [from])
    }
    return false
  }

  receive(message: Buffer, from: Address): void {
    const priced = decodeCostMessage(message)
    if (!priced) this.inbox.receive(message, from)
    else if (priced.message.type === 'survey') this.surveys?.receive(priced.message, priced.ttl)
    else this.adverts?.receive(priced.message, priced.ttl, from)
  }

  sendFailed(message: Buffer, to: Address): void {
    this.inbox.sendFailed(message, to)
  }

  neighbourUp(neighbour: Address): void {
    if (!this.state.table.getValid(neighbour)) this.restored(neighbour)
    if (!this.state.tuning.retriesOnNewNeighbour) return
    this.discoveries.retrySoon()
    this.repairs.retryVia(neighbour)
    this.unanswered?.neighbourUp(neighbour)
  }

  neighbourDown(neighbour: Address): void {
    const { table, outbox, context } = this.state
    this.deferrals?.cancel(neighbour)
    const broken = table.valid().filter((route) => route.nextHop === neighbour)
    const abandoned: Route[] = []
    for (const route of broken) {
      table.invalidate(route)
      // Packets for a destination that is itself a neighbour still have a way, and its precursors need not know.
      if (this.state.host.isNeighbour(route.destination)) continue
      const isInUse = context.clock.now() - route.relayedAtMs < IN_USE_MS
      if (!isInUse || !this.repairs.start(route, 0)) abandoned.push(route)
    }
    outbox.reportToPrecursors(abandoned)
    this.failed([...new Set([neighbour, ...broken.map((route) => route.destination)])])
  }

  seekTwin(): void {
    this.twins.seek()
  }

  routes(): RouteInfo[] {
    const { table, host, context } = this.state
    const direct = host
      .neighbours()
      .filter((one) => this.isDirect(one))
      .map((destination): RouteInfo => {
        return { destination, nextHop: destination, hops: 1, sequence: undefined, expiresInMs: undefined }
      })
    const far = table.valid().filter((route) => !this.isDirect(route.destination))
    return direct.concat(
      far.map(({ destination, nextHop, hops, sequence, expiresAtMs }) => {
        return { destination, nextHop, hops, sequence, expiresInMs: expiresAtMs - context.clock.now() }
      }),
    )
  }

  stop(): void {
    this.discoveries.stop()
    this.repairs.stop()
    this.deferrals?.cancel()
    this.adverts?.stop()
    this.twins.stop()
  }

  /**
   * A neighbour is reached directly unless a route leads another way. Surveys move that route if the link is cheaper, and
   * where they cannot pass, the link is taken if it costs no more than that route's first hop and another like it.
   */
  private wayTo(destination: Address, route = this.state.table.get(destination)): Address | undefined {
    const { host, context } = this.state
    const nextHop = route?.valid ? route.nextHop : undefined
    if (nextHop === destination || !host.isNeighbour(destination)) return nextHop
    if (nextHop === undefined || context.plainAodv) return destination
    const isSurveyed = host.takesCosts(nextHop) && host.takesCosts(destination)
    return !isSurveyed && host.costMs(destination) < 1.5 * host.costMs(nextHop) ? destination : nextHop
  }

  private isDirect(destination: Address): boolean {
    return this.wayTo(destination) === destination && this.state.host.isNeighbour(destination)
  }

  /** Traffic keeps a route valid only if it takes that route. Any traffic keeps the sequence number remembered. */
  private use(route: Route, via: Address | undefined): void {
    const { table, tuning } = this.state
    table.extend(route, route.valid && route.nextHop === via ? tuning.activeRouteTimeoutMs : 0)
  }

  private restored(destination: Address): void {
    this.discoveries.end(destination)
    this.repairs.end(destination)
    this.state.host.signal({ kind: 'routeRestored', destination })
  }

  private failed(destinations: Address[]): void {
    for (const destination of destinations) {
      if (!this.hasRoute(destination)) this.state.host.signal({ kind: 'routeFailed', destination })
    }
  }
}

import type { Address } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import type { Context } from '../../context/context.js'
import { decodeOptions, encodeSourceRoute, type SourceRoute } from '../../wire/dsr.js'
import type { Packet } from '../../wire/packet.js'
import type { RouteInfo, Routing, RoutingHost } from '../routing.js'
import { MAX_SALVAGE_COUNT, REQUEST_PERIOD_MS, SEND_BUFFER_TIMEOUT_MS } from './constants.js'
import { Discoveries } from './discoveries.js'
import { Messages } from './messages.js'
import { Routes } from './routes.js'
import { optionFor, type Position, positionOn } from './source-route.js'

/** The size of ns-2's whole send buffer. */
const SEND_BUFFER_PACKETS = 64
const MAX_SALVAGE_REQUESTS = 1024

/** DSR (RFC 4728). The source writes the whole route into each packet, and relays keep no table but a cache. */
export class Dsr implements Routing {
  readonly waiting = {
    packetsADestination: SEND_BUFFER_PACKETS,
    timeoutMs: SEND_BUFFER_TIMEOUT_MS,
    whenFull: 'dropOldest',
  } as const
  readonly salvages: Routing['salvages']
  private readonly known: Routes
  private readonly messages: Messages
  private readonly discoveries: Discoveries
  /** Relayed packets whose own route has ended here, with their salvage counts. */
  private readonly stranded = new WeakMap<Packet, number>()
  private readonly askedAtMs: RecentMap<Address, number>

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    repliesFromCache: boolean,
  ) {
    this.salvages = context.plainAodv ? 'everything' : 'withoutDoubling'
    this.known = new Routes(context, (signal) => {
      if (signal.kind === 'routeRestored') this.discoveries.end(signal.destination)
      host.signal(signal)
    })
    this.messages = new Messages(context, host, this.known, repliesFromCache)
    this.discoveries = new Discoveries(context.clock, {
      request: (target, ttl) => this.messages.request(target, ttl),
      isAwaited: (target) => host.isAwaited(target),
      gaveUp: (target) => host.gaveUp(target, 'own'),
    })
    this.askedAtMs = new RecentMap(context.clock, REQUEST_PERIOD_MS, MAX_SALVAGE_REQUESTS)
  }

  nextHop(packet: Packet, from: Address | undefined): Address | undefined {
    if (from === undefined) return this.chooseRoute(packet, 0)
    let salvage = this.stranded.get(packet)
    if (salvage === undefined) {
      const position = this.positionOf(packet)
      const nextHop = position?.ahead[0]
      if (position && nextHop !== undefined && this.host.isNeighbour(nextHop)) {
        write(packet, position.onward)
        return nextHop
      }
      if (position) this.messages.reportBreak(position)
      salvage = position?.onward.salvage ?? 0
      this.stranded.set(packet, salvage)
    }
    // Section 8.3.6.
    return salvage < MAX_SALVAGE_COUNT ? this.chooseRoute(packet, salvage + 1) : undefined
  }

  hasRoute(destination: Address): boolean {
    return this.known.peek(destination) !== undefined
  }

  /** Section 8.1.4: a source route teaches the way to both its ends. */
  packetReceived(packet: Packet, from: Address): void {
    const position = this.positionOf(packet)
    if (position?.behind[0] !== from) return
    this.messages.learn(position.behind)
    this.messages.learn(position.ahead)
  }

  discover(destination: Address): void {
    if (this.known.use(destination)) return
    if (this.discoveries.start(destination)) this.host.signal({ kind: 'routeFailed', destination })
  }

  /** As in ns-2, a relay with nothing in its cache keeps the packet in its send buffer, and asks its neighbours. */
  repair(packet: Packet): boolean {
    const { destination } = packet
    const nowMs = this.context.clock.now()
    if ((this.stranded.get(packet) ?? 0) >= MAX_SALVAGE_COUNT) return false
    if (nowMs - (this.askedAtMs.get(destination) ?? -Infinity) >= REQUEST_PERIOD_MS) {
      this.askedAtMs.set(destination, nowMs)
      this.messages.request(destination, 1)
    }
    return true
  }

  receive(message: Buffer, from: Address): void {
    this.messages.receive(message, from)
  }

  neighbourUp(neighbour: Address): void {
    this.known.learn([neighbour])
  }

  neighbourDown(neighbour: Address): void {
    this.messages.linkBroken(neighbour)
  }

  routes(): RouteInfo[] {
    return [...this.known.cache.destinations()].flatMap((destination) => {
      const route = this.known.peek(destination)
      if (route?.[0] === undefined) return []
      return { destination, nextHop: route[0], hops: route.length, sequence: undefined, expiresInMs: undefined }
    })
  }

  stop(): void {
    this.discoveries.stop()
  }

  private chooseRoute(packet: Packet, salvage: number): Address | undefined {
    const route = this.known.use(packet.destination)
    if (!route) return undefined
    this.stranded.delete(packet)
    write(packet, optionFor(this.context.address, route, salvage))
    return route[0]
  }

  private positionOf(packet: Packet): Position | undefined {
    const option = packet.routingHeader && decodeOptions(packet.routingHeader)?.sourceRoute
    return positionOn(this.context.address, packet, option)
  }
}

function write(packet: Packet, option: SourceRoute | undefined): void {
  packet.routingHeader = option && encodeSourceRoute(option)
}

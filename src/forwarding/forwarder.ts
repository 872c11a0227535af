// A packet that starts here gets its route number; one from a neighbour loses one from its hop limit. From there both
// go the same way: routing names the next hop, Route-control marks the packet, and the link sends it. With no next hop
// it waits for a discovery (our own) or a local repair (a relayed one), and keeps its place in the order.
import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import type { RouteSignal } from '../context/events.js'
import type { Neighbours } from '../link/neighbours.js'
import type { Stranded } from '../link/link-sender.js'
import { RecentMap } from '../base/recent-map.js'
import type { Routing } from '../routing/routing.js'
import { decodeNotice, encodeNotice, type Notice } from '../wire/notice.js'
import { DEFAULT_HOP_LIMIT, type Packet, Protocol, UNKNOWN_BACKLOG } from '../wire/packet.js'
import type { RouteEcho } from '../wire/segment.js'
import { CongestionMarks } from './congestion-marks.js'
import type { Network, SendOptions } from './network.js'
import { Notifier } from './notifier.js'
import { RouteMarks } from './route-marks.js'
import { WaitingPackets } from './waiting-packets.js'

const ROUTE_NUMBER_KEEP_MS = 600_000
const MAX_ROUTE_NUMBERS = 16_384
const MAX_LOOPED_PACKETS = 4096

export interface ForwarderHooks {
  deliver(packet: Packet): void
  hopLimitReached(packet: Packet): void
  signal(signal: RouteSignal): void
  notice(notice: Notice): void
}

export class Forwarder implements Network {
  private readonly marks: RouteMarks
  private readonly congestion: CongestionMarks
  private readonly notifier: Notifier
  private readonly waiting: WaitingPackets
  /** One for each destination, shared by all connections to it. */
  private readonly routeNumbers: RecentMap<Address, number>
  /** Packets from this node to itself. */
  private looped: Packet[] = []

  constructor(
    private readonly context: Context,
    private readonly neighbours: Neighbours,
    private readonly routing: Routing,
    private readonly hooks: ForwarderHooks,
  ) {
    this.waiting = new WaitingPackets(context, routing.waiting)
    this.marks = new RouteMarks(context.clock)
    this.congestion = new CongestionMarks(context.random)
    this.notifier = new Notifier(context, (to, notice) => this.send(to, Protocol.notice, encodeNotice(notice)))
    this.routeNumbers = new RecentMap(context.clock, ROUTE_NUMBER_KEEP_MS, MAX_ROUTE_NUMBERS)
  }

  hasRoute(destination: Address): boolean {
    return destination === this.context.address || this.routing.hasRoute(destination)
  }

  seekRoute(destination: Address): void {
    if (!this.hasRoute(destination)) this.routing.discover(destination)
  }

  routeNumber(destination: Address): number {
    return this.routeNumbers.get(destination) ?? 0
  }

  /** Route-control's step S3. */
  routeEchoed(destination: Address, { rrNumber, nr }: RouteEcho): void {
    if (!nr || rrNumber !== this.routeNumber(destination)) return
    this.routeNumbers.set(destination, (rrNumber + 1) & 0xffff)
    this.hooks.signal({ kind: 'routeChanged', destination })
  }

  send(destination: Address, protocol: number, payload: Buffer, options?: SendOptions): void {
    const packet: Packet = {
      source: this.context.address,
      destination,
      protocol,
      hopLimit: options?.hopLimit ?? DEFAULT_HOP_LIMIT,
      hopCount: 0,
      routeNumber: this.routeNumber(destination),
      isNew: false,
      notices: options?.notices ?? 'none',
      isEcnCapable: options?.isEcnCapable ?? false,
      isCongested: false,
      backlog: options?.backlog ?? UNKNOWN_BACKLOG,
      otherFlags: 0,
      payload,
    }
    if (destination === packet.source) this.loop(packet)
    else this.route(packet, undefined)
  }

  receive(packet: Packet, from: Address): void {
    packet.hopCount = Math.min(255, packet.hopCount + 1)
    this.routing.packetReceived(packet, from)
    if (packet.destination === this.context.address) {
      this.deliver(packet)
    } else if (--packet.hopLimit > 0) {
      this.route(packet, from)
    } else {
      this.context.drop(packet, 'droppedHopLimit')
      this.hooks.hopLimitReached(packet)
    }
  }

  routeRestored(destination: Address): void {
    for (const { packet, from } of this.waiting.take(destination)) this.route(packet, from)
    this.notifier.routeRestored(destination)
  }

  /** Sends what was on a link that has gone out of use another way, as far as the routing protocol does that. */
  salvage({ sent, unsent }: Stranded): void {
    const { address, counters } = this.context
    const { salvages } = this.routing
    if (salvages === 'nothing') {
      for (const packet of sent) if (!this.hasRoute(packet.destination)) this.notifier.failed(packet)
      return
    }
    const isRisky = ({ protocol }: Packet): boolean => protocol === Protocol.datagram && salvages !== 'everything'
    for (const packet of sent) if (isRisky(packet)) this.context.drop(packet, 'droppedLinkFailed')
    for (const packet of [...sent.filter((one) => !isRisky(one)), ...unsent]) {
      // Which neighbour a relayed packet came from is forgotten, and that one is already a precursor.
      const from = packet.source === address ? undefined : address
      counters.packetsSalvaged++
      // It counts as a hop, or a link that keeps failing could hold a packet for ever.
      if (--packet.hopLimit > 0) this.route(packet, from, true)
      else this.context.drop(packet, 'droppedHopLimit')
    }
  }

  awaitRestoration(notice: Notice, wanted: Packet['notices']): void {
    this.notifier.remember(notice, wanted)
  }

  isAwaited(destination: Address): boolean {
    return this.waiting.hasOwn(destination)
  }

  stop(): void {
    this.waiting.stop()
  }

  gaveUp(destination: Address, packets: 'own' | 'relayed'): void {
    const dropped = this.waiting.take(destination, ({ from }) => (from === undefined) === (packets === 'own'))
    for (const { packet } of dropped) this.context.drop(packet, 'droppedNoRoute')
  }

  private route(packet: Packet, from: Address | undefined, isSalvaged = false): void {
    const { context } = this
    const { counters } = context
    const { source, destination } = packet
    const nextHop = this.routing.nextHop(packet, from)
    const link = nextHop === undefined ? undefined : this.neighbours.linkTo(nextHop)
    if (link) {
      if (this.marks.isNew(source, destination, packet.routeNumber, link)) packet.isNew = true
      if (from !== undefined && from !== context.address) counters.packetsForwarded++
      if (packet.backlog !== UNKNOWN_BACKLOG) packet.backlog = Math.max(packet.backlog, link.sender.backlogOf(packet))
      if (packet.isEcnCapable && this.congestion.marks(link)) {
        packet.isCongested = true
        counters.packetsMarked++
      }
      return link.send({ kind: 'packet', packet })
    }
    if (from !== undefined && !this.routing.repair(packet, from)) context.drop(packet, 'droppedNoRoute')
    else this.waiting.add(packet, from, isSalvaged)
    if (from === undefined) this.routing.discover(destination)
    this.notifier.failed(packet)
  }

  private deliver(packet: Packet): void {
    const { counters } = this.context
    counters.packetsDelivered++
    if (packet.protocol !== Protocol.notice) return this.hooks.deliver(packet)
    const notice = decodeNotice(packet.payload)
    if (notice) this.hooks.notice(notice)
    else counters.droppedMalformed++
  }

  /** Goes by the clock, so that no sender is called back in the middle of sending. */
  private loop(packet: Packet): void {
    const { clock } = this.context
    if (this.looped.length >= MAX_LOOPED_PACKETS) {
      this.context.drop(packet, 'droppedQueueFull')
    } else if (this.looped.push(packet) === 1) {
      clock.at(clock.now(), () => {
        const packets = this.looped
        this.looped = []
        for (const looped of packets) this.deliver(looped)
      })
    }
  }
}

// One node's protocol, put together. A frame travels carrier -> link -> forwarding -> transport or service, and back.
import { type Address, addressOf } from './base/address.js'
import type { Clock } from './base/clock.js'
import type { Context } from './context/context.js'
import { createCounters, type PacketDrop } from './context/counters.js'
import type { RouteSignal, StackEvent } from './context/events.js'
import { Forwarder } from './forwarding/forwarder.js'
import { Admission } from './link/admission.js'
import { Neighbours } from './link/neighbours.js'
import type { MeshKeys } from './link/sealing/sealer.js'
import { Names } from './context/names.js'
import { type Random, randomUint32 } from './base/random.js'
import { DEFAULT_ROUTING, routingNamed } from './routing/protocols.js'
import type { Oracle, Routing, RoutingHost } from './routing/routing.js'
import { Census } from './services/census/census.js'
import { Datagrams } from './services/datagrams.js'
import { Echoes } from './services/echoes.js'
import { Floods } from './services/floods.js'
import { IpPackets } from './services/ip-packets.js'
import { Connections } from './transport/connections.js'
import { fromBroadcast } from './wire/flood.js'
import { frameBytesForMtu, payloadBytesForFrame } from './wire/frame.js'
import { Feature } from './wire/hello.js'
import { type Packet, Protocol } from './wire/packet.js'

export const DEFAULT_MTU = 1500

export interface StackOptions {
  name: string
  clock: Clock
  /** With keys, this must be fit for cryptography. */
  random: Random
  keys?: MeshKeys | undefined
  mtu?: number | undefined
  plainAodv?: boolean | undefined
  /** NAME[:KEY=VALUE]... */
  routing?: string | undefined
  oracle?: Oracle | undefined
  onEvent?: ((event: StackEvent) => void) | undefined
  onDrop?: ((packet: Packet, cause: PacketDrop) => void) | undefined
}

export class Stack {
  readonly context: Context
  /** The host attaches its carriers here, and hands in the frames that they receive. */
  readonly neighbours: Neighbours
  readonly routing: Routing
  readonly connections: Connections
  readonly datagrams: Datagrams
  readonly echoes: Echoes
  readonly floods: Floods
  readonly census: Census
  readonly ipPackets: IpPackets
  private readonly forwarder: Forwarder

  constructor(options: StackOptions) {
    const { name, clock, random, keys, mtu = DEFAULT_MTU, plainAodv = false, onEvent, onDrop } = options
    const { protocol, values } = routingNamed(options.routing ?? DEFAULT_ROUTING)
    const routing = { name: protocol.name, ...protocol.traits(values) }
    const names = new Names(clock)
    const context: Context = (this.context = {
      name: name.toLowerCase(),
      address: addressOf(name),
      boot: randomUint32(random),
      plainAodv,
      maxFrameBytes: frameBytesForMtu(mtu),
      maxPayloadBytes: payloadBytesForFrame(frameBytesForMtu(mtu)) - routing.headerBytes,
      routing,
      clock,
      random,
      counters: createCounters(),
      names,
      emit: (event) => onEvent?.(event),
      drop: (packet, cause) => {
        context.counters[cause]++
        onDrop?.(packet, cause)
      },
    })
    names.learn(name, context.address)
    this.neighbours = new Neighbours(context, new Admission(context, keys), {
      neighbourUp: (address) => this.routing.neighbourUp(address),
      neighbourDown: (address) => this.routing.neighbourDown(address),
      packetReceived: (packet, from) => this.forwarder.receive(packet, from),
      packetsStranded: (packets) => this.forwarder.salvage(packets),
      routingReceived: (message, from) => {
        const flood = fromBroadcast(message)
        if (flood) this.floods.receive(flood, from)
        else this.routing.receive(message, from)
      },
      routingFailed: (message, to) => this.routing.sendFailed?.(message, to),
    })
    this.routing = protocol.create(context, this.routingHost(options.oracle), values)
    this.forwarder = new Forwarder(context, this.neighbours, this.routing, {
      deliver: (packet) => this.deliver(packet),
      hopLimitReached: (packet) => this.echoes.hopLimitReached(packet),
      signal: (signal) => this.signal(signal),
      notice: (notice) => this.connections.notice(notice),
    })
    this.connections = new Connections(context, this.forwarder)
    this.datagrams = new Datagrams(context, this.forwarder)
    this.echoes = new Echoes(context, this.forwarder, (to) => {
      const route = this.routing.routes().find(({ destination }) => destination === to)
      return route && this.neighbours.linkTo(route.nextHop)?.costMs
    })
    this.floods = new Floods(context, this.neighbours)
    this.ipPackets = new IpPackets(context, this.forwarder, this.floods)
    const { neighbours, forwarder: network, floods, echoes } = this
    this.census = new Census(context, { neighbours, routing: this.routing, network, floods, echoes })
  }

  /** Resets the connections and tells the neighbours. To model a crash, cut the carriers off first. */
  stop(): void {
    this.connections.stop()
    this.census.stop()
    this.echoes.stop()
    this.neighbours.sayGoodbye()
    this.routing.stop()
    this.neighbours.stop()
    this.forwarder.stop()
  }

  private routingHost(oracle: Oracle | undefined): RoutingHost {
    const { neighbours } = this
    return {
      oracle,
      isNeighbour: (address) => neighbours.linkTo(address) !== undefined,
      costMs: (address) => neighbours.linkTo(address)?.costMs ?? Infinity,
      unitCostMs: () => neighbours.leastCostMs,
      frameMs: (address) => neighbours.linkTo(address)?.attachment.estimators.referenceMs ?? 0,
      broadcastMs: (address) => neighbours.linkTo(address)?.attachment.estimators.broadcastMs ?? 0,
      takesCosts: (address) => neighbours.linkTo(address)?.neighbour.takes(Feature.costs) ?? false,
      watchCosts: () => neighbours.watchCosts(),
      hasArq: (address) => neighbours.linkTo(address)?.attachment.profile.hasArq ?? false,
      neighbours: (): Address[] => neighbours.activeLinks().map((link) => link.address),
      arqNeighbours: (most) => {
        const links = neighbours.activeLinks()
        return links.flatMap((link) => (links.length <= most && link.attachment.profile.hasArq ? link.address : []))
      },
      slowestLinkMs: () => Math.max(0, ...neighbours.activeLinks().map((link) => link.rttMs ?? 0)),
      send: (message, neighbour) => neighbours.linkTo(neighbour)?.send({ kind: 'routing', message }),
      flood: (message) => neighbours.flood(message),
      signal: (signal) => this.signal(signal),
      isAwaited: (destination) => this.forwarder.isAwaited(destination),
      answered: (originator) => this.connections.routeAnswered(originator),
      gaveUp: (destination, packets) => this.forwarder.gaveUp(destination, packets),
    }
  }

  private signal(signal: RouteSignal): void {
    this.context.emit(signal)
    // Packets that have waited go first, or what a thawed connection sends would overtake them.
    if (signal.kind === 'routeRestored') this.forwarder.routeRestored(signal.destination)
    this.connections.signal(signal)
  }

  private deliver(packet: Packet): void {
    if (packet.protocol === Protocol.transport) this.connections.receive(packet)
    else if (packet.protocol === Protocol.datagram) this.datagrams.receive(packet)
    else if (packet.protocol === Protocol.datagramFragment) this.datagrams.receiveFragment(packet)
    else if (packet.protocol === Protocol.echo) this.echoes.receive(packet)
    else if (packet.protocol === Protocol.ip) this.ipPackets.receive(packet)
    else if (packet.protocol === Protocol.flood) this.floods.receive(packet.payload, packet.source)
    else if (packet.protocol === Protocol.census) this.census.receive(packet)
    else this.context.counters.droppedNoListener++
  }
}

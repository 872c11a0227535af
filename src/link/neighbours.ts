import type { Address } from '../address.js'
import { Timer } from '../clock.js'
import type { Context } from '../context.js'
import type { NeighbourLoss } from '../events.js'
import { randomUint32 } from '../random.js'
import { BROADCAST_HEADER_BYTES, type BroadcastBody, decodeFrame, encodeFrame } from '../wire/frame.js'
import type { Frame, OrderedBody } from '../wire/frame.js'
import { type Hello, hellosFor } from '../wire/hello.js'
import type { Packet } from '../wire/packet.js'
import { Beacon, HELLO_INTERVAL_MS, helloIntervalMs } from './beacon.js'
import { type Carrier, needsHellos } from './carrier.js'
import type { Gate, Presence } from './gate.js'
import { Link, type LinkOwner } from './link.js'
import { CarrierQueue } from './carrier-queue.js'
import { Quality } from './quality.js'
import type { Stranded } from './supervision.js'
import { RecentMap } from '../recent-map.js'
import type { Neighbour } from './neighbour.js'

/** A gateway of a community network has hundreds. */
const MAX_NEIGHBOURS = 2048
/** Plain AODV has RFC 3561's ALLOWED_HELLO_LOSS. Otherwise hellos judge idle links only, and can be patient. */
const HOLD_INTERVALS = { plain: 2, aided: 3.5 }
/** With no hellos. It outlasts any unused route through the link. */
const UNUSED_HOLD_MS = 10_000
/** A failed link is probed for this long after it was last heard. By then a hello finds it as quickly. */
const FAILED_HOLD_MS = 16_000
/** Frames of a boot that has ended may straggle in for this long. Later ones come from a second node. */
const STRAGGLE_MS = 2000
const PAUSE_MS = 200
/** A poor link often falls silent and comes back, so what is known of it outlasts it. */
const QUALITY_MEMORY_MS = 300_000

export interface NeighbourHooks {
  neighbourUp(address: Address): void
  neighbourDown(address: Address): void
  packetReceived(packet: Packet, from: Address): void
  packetsStranded(packets: Stranded): void
  routingReceived(message: Buffer, from: Address): void
  routingFailed(message: Buffer, to: Address): void
}

/** The link layer's front: who is in range, on which carrier, and which frames count. */
export class Neighbours implements LinkOwner {
  framesNumbered: number
  private readonly table = new Map<Address, Neighbour>()
  private readonly beacons = new Map<Carrier, Beacon>()
  private readonly queues = new WeakMap<Carrier, CarrierQueue>()
  private readonly qualities: RecentMap<Address, Quality>
  private readonly expiry: Timer
  private readonly holdIntervals: number
  private twinAnsweredAtMs = -Infinity

  constructor(
    readonly context: Context,
    readonly gate: Gate,
    private readonly hooks: NeighbourHooks,
  ) {
    this.framesNumbered = randomUint32(context.random)
    this.qualities = new RecentMap(context.clock, QUALITY_MEMORY_MS, 2 * MAX_NEIGHBOURS)
    this.holdIntervals = context.plainAodv ? HOLD_INTERVALS.plain : HOLD_INTERVALS.aided
    // After a pause of this process every neighbour looks silent. Give them time to be heard.
    this.expiry = new Timer(context.clock, (lateMs) => {
      if (lateMs > PAUSE_MS) this.expiry.setAfter(HELLO_INTERVAL_MS)
      else this.expire()
    })
  }

  all(): Iterable<Neighbour> {
    return this.table.values()
  }

  /** The link to a neighbour, if it has one that works both ways. */
  linkTo(address: Address): Link | undefined {
    return this.table.get(address)?.active
  }

  activeLinks(): Link[] {
    return [...this.table.values()].flatMap(({ active }) => active ?? [])
  }

  isInUse(link: Link): boolean {
    return this.linkTo(link.address) === link
  }

  qualityOf(address: Address): Quality {
    const quality = this.qualities.get(address) ?? new Quality(this.context.clock)
    this.qualities.set(address, quality)
    return quality
  }

  queueOf(carrier: Carrier): CarrierQueue {
    if (!this.queues.has(carrier)) this.queues.set(carrier, new CarrierQueue())
    return this.queues.get(carrier) as CarrierQueue
  }

  sparesOf(link: Link): Link[] {
    const neighbour = this.table.get(link.address)
    return neighbour?.active === link ? neighbour.links.filter((other) => other !== link && other.state === 'up') : []
  }

  attach(carrier: Carrier): void {
    const isPeriodic = needsHellos(carrier, this.context.plainAodv)
    this.beacons.set(carrier, new Beacon(this.context, isPeriodic, () => this.sayHello(carrier)))
  }

  detach(carrier: Carrier): void {
    this.beacons.get(carrier)?.stop()
    this.beacons.delete(carrier)
    for (const link of this.linksOn(carrier)) this.remove(link, 'detached')
  }

  /** A hello that promises no next one makes every neighbour stop using this node at once. */
  sayGoodbye(): void {
    const hello = { intervalMs: 0, name: this.context.name, heard: [], part: undefined }
    for (const carrier of this.beacons.keys()) this.broadcast(carrier, { kind: 'hello', hello })
  }

  stop(): void {
    for (const beacon of this.beacons.values()) beacon.stop()
    for (const { links } of this.table.values()) for (const link of links) link.stop()
    this.beacons.clear()
    this.table.clear()
    this.expiry.stop()
  }

  /** Sends a routing message to all neighbours. A carrier that only doubles another is spared. */
  flood(message: Buffer): void {
    const carriers = new Set<Carrier>()
    for (const carrier of this.beacons.keys()) if (!needsHellos(carrier, this.context.plainAodv)) carriers.add(carrier)
    for (const { active } of this.table.values()) {
      if (carriers.size === this.beacons.size) break
      if (active) carriers.add(active.carrier)
    }
    for (const carrier of carriers) this.broadcast(carrier, { kind: 'flood', message })
  }

  sendFailed(carrier: Carrier, endpoint: unknown, frames: [Buffer, ...Buffer[]]): void {
    const link = this.linksOn(carrier).find((known) => known.endpoint === endpoint)
    link?.sendFailed(frames)
    // With hellos, a link that works one way is never used in the first place.
    if (!link || link.hasHellos) return
    const frame = decodeFrame(frames[0])
    if (typeof frame !== 'string' && frame.body.kind === 'routing')
      this.hooks.routingFailed(frame.body.message, link.address)
  }

  receive(carrier: Carrier, endpoint: unknown, bytes: Buffer): void {
    if (!this.beacons.has(carrier)) return
    const { counters, clock } = this.context
    const frame = this.gate.incoming(carrier, endpoint, bytes)
    const neighbour = frame && this.senderOf(frame, carrier, endpoint)
    if (!neighbour) return
    counters.framesReceived++
    counters.bytesReceived += bytes.length
    const link = neighbour.links.find((known) => known.carrier === carrier) ?? this.add(neighbour, carrier, endpoint)
    // Only a pause of this process leaves a silent link up. The neighbour has given it up, and waits for a hello.
    if (link.state === 'up' && clock.now() - link.heardAtMs > neighbour.holdMs + PAUSE_MS) this.announce(link)
    link.heard(endpoint, clock.now())
    if (frame.hop) link.receive(frame)
    else if (frame.body?.kind === 'hello') this.helloHeard(neighbour, link, frame.body.hello)
    else if (frame.body) this.deliver(link, { kind: 'routing', message: frame.body.message })
  }

  deliver(link: Link, body: OrderedBody): void {
    const { address } = link
    if (body.kind === 'packet') this.hooks.packetReceived(body.packet, address)
    else if (this.linkTo(address)) this.hooks.routingReceived(body.message, address)
    else link.confirm(body)
  }

  stranded(packets: Stranded): void {
    this.hooks.packetsStranded(packets)
  }

  stateChanged({ address }: Link, reason: NeighbourLoss): void {
    const neighbour = this.table.get(address)
    if (!neighbour) return
    const before = neighbour.active
    if (before?.state === 'up' && neighbour.links.includes(before)) return
    const after = (neighbour.active = neighbour.links.find((link) => link.state === 'up'))
    if (after && !before) {
      this.context.emit({ kind: 'neighbourUp', neighbour: address, carrier: after.carrier.name })
      this.hooks.neighbourUp(address)
    } else if (before && !after) {
      this.context.emit({ kind: 'neighbourDown', neighbour: address, reason })
      this.hooks.neighbourDown(address)
    }
  }

  /** Undefined if the frame must be dropped. */
  private senderOf(
    { sender, boot, hop }: Frame | Presence,
    carrier: Carrier,
    endpoint: unknown,
  ): Neighbour | undefined {
    const { context } = this
    if (sender === context.address && boot === context.boot) return undefined // our own broadcast
    const known = this.table.get(sender)
    const previous = known?.previous?.boot === boot ? known.previous : undefined
    const straggles = previous !== undefined && context.clock.now() - previous.endedAtMs < STRAGGLE_MS
    if (sender === context.address || (previous && !straggles)) {
      context.emit({ kind: 'addressConflict', address: sender, carrier: carrier.name })
    }
    if (sender === context.address) this.answerTwin(carrier, endpoint)
    // A frame for an earlier boot of this node follows a route that this boot never offered, and could close a loop.
    if (sender === context.address || straggles || (hop && hop.toBoot !== context.boot)) {
      context.counters.droppedWrongBoot++
      if (hop && hop.toBoot !== context.boot) this.beacons.get(carrier)?.prompt()
      return undefined
    }
    if (known?.boot === boot) return known
    if (known) this.forget(known, 'restarted')
    if (this.table.size >= MAX_NEIGHBOURS) {
      context.counters.droppedTableFull++
      return undefined
    }
    const neighbour: Neighbour = {
      address: sender,
      boot,
      name: undefined,
      holdMs: needsHellos(carrier, context.plainAodv) ? this.holdIntervals * HELLO_INTERVAL_MS : UNUSED_HOLD_MS,
      links: [],
      active: undefined,
      previous: known && { boot: known.boot, endedAtMs: context.clock.now() },
    }
    this.table.set(sender, neighbour)
    return neighbour
  }

  /** A node of the same name that has this one as its peer would otherwise hear nothing from it. */
  private answerTwin(carrier: Carrier, endpoint: unknown): void {
    const { address, boot, name, clock } = this.context
    if (clock.now() - this.twinAnsweredAtMs < HELLO_INTERVAL_MS) return
    this.twinAnsweredAtMs = clock.now()
    const hello = { intervalMs: HELLO_INTERVAL_MS, name, heard: [], part: undefined }
    const frame = encodeFrame({ sender: address, boot, hop: undefined, body: { kind: 'hello', hello } })
    carrier.send(this.gate.outgoing(frame, 'helloBytesSent'), endpoint)
  }

  private add(neighbour: Neighbour, carrier: Carrier, endpoint: unknown): Link {
    const link = new Link(this, neighbour.address, neighbour.boot, carrier, endpoint)
    neighbour.links.push(link)
    this.announce(link)
    this.expiry.setWithin(neighbour.holdMs)
    return link
  }

  /** Lets the other end know soon that it is heard. */
  private announce(link: Link): void {
    if (link.hasHellos && !link.isTrusted) this.beacons.get(link.carrier)?.prompt()
  }

  private forget({ links }: Neighbour, reason: NeighbourLoss): void {
    for (const link of links) this.remove(link, reason)
  }

  private remove(link: Link, reason: NeighbourLoss): void {
    const neighbour = this.table.get(link.address)
    if (!neighbour) return
    neighbour.links = neighbour.links.filter((other) => other !== link)
    this.stateChanged(link, reason)
    link.stop()
    if (neighbour.links.length === 0) this.table.delete(link.address)
  }

  private helloHeard(neighbour: Neighbour, link: Link, { name, intervalMs, heard, part }: Hello): void {
    if (intervalMs === 0) return this.forget(neighbour, 'left')
    if (name !== neighbour.name) this.context.names.learn(name, neighbour.address)
    neighbour.name = name
    if (!link.hasHellos) return
    neighbour.holdMs = this.holdIntervals * Math.max(intervalMs, HELLO_INTERVAL_MS)
    const { address } = this.context
    if (part && (address < part.low || address > part.high)) return
    const listsUs = heard.includes(address)
    if (!listsUs && link.state !== 'heard') this.announce(link)
    link.helloHeard(listsUs, Math.max(intervalMs, HELLO_INTERVAL_MS))
  }

  private expire(): void {
    const nowMs = this.context.clock.now()
    for (const { links, holdMs } of [...this.table.values()]) {
      for (const link of links) {
        const silentAtMs = link.heardAtMs + holdMs
        const isProbed = link.isProbed && nowMs < link.heardAtMs + FAILED_HOLD_MS
        if (nowMs < silentAtMs) this.expiry.setWithin(Math.max(1, silentAtMs - nowMs))
        else if (isProbed) this.expiry.setWithin(holdMs)
        else this.remove(link, 'silent')
      }
    }
  }

  private linksOn(carrier: Carrier): Link[] {
    return [...this.table.values()].flatMap(({ links }) => links.filter((link) => link.carrier === carrier))
  }

  private heardOn(carrier: Carrier): Address[] {
    const nowMs = this.context.clock.now()
    const heard: Address[] = []
    for (const { address, links, holdMs } of this.table.values()) {
      if (links.some((link) => link.carrier === carrier && nowMs - link.heardAtMs < holdMs)) heard.push(address)
    }
    return heard
  }

  /** Returns the interval that it has promised. */
  private sayHello(carrier: Carrier): number {
    const heard = this.heardOn(carrier)
    const { name, maxFrameBytes, plainAodv } = this.context
    const intervalMs = plainAodv
      ? HELLO_INTERVAL_MS
      : helloIntervalMs(name, heard.length, this.beacons.size, this.gate.sealBytes)
    for (const hello of hellosFor(intervalMs, name, heard, maxFrameBytes - BROADCAST_HEADER_BYTES)) {
      this.broadcast(carrier, { kind: 'hello', hello })
    }
    return intervalMs
  }

  private broadcast(carrier: Carrier, body: BroadcastBody): void {
    const { address, boot } = this.context
    const frame = encodeFrame({ sender: address, boot, hop: undefined, body })
    const bytes = this.gate.outgoing(frame, body.kind === 'hello' ? 'helloBytesSent' : 'routingBytesSent')
    carrier.broadcast(bytes, () => this.linksOn(carrier).map((link) => link.endpoint))
  }
}

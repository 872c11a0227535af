import type { Address } from '../base/address.js'
import { Timer } from '../base/clock.js'
import type { Context } from '../context/context.js'
import type { NeighbourLoss } from '../context/events.js'
import { randomUint32 } from '../base/random.js'
import { decodeFrame, encodeFrame, type Frame, type OrderedBody } from '../wire/frame.js'
import type { Hello } from '../wire/hello.js'
import type { Packet } from '../wire/packet.js'
import { Attachment } from './attachment.js'
import { areTwins, type Carrier } from './carrier.js'
import { Channel } from './estimation/channel.js'
import type { Admission, Presence } from './admission.js'
import { Link, type LinkOwner } from './link.js'
import type { Stranded } from './link-sender.js'
import { Neighbour } from './neighbour.js'
import { HELLO_INTERVAL_MS } from './sensing/beacon.js'

/** A gateway of a community network has hundreds. */
const MAX_NEIGHBOURS = 2048
/** A failed link is probed for this long after it was last heard. By then a hello finds it as quickly. */
const FAILED_HOLD_MS = 16_000
/** Frames of a boot that has ended may straggle in for this long. Later ones come from a second node. */
const STRAGGLE_MS = 2000
const GOODBYES = 3
const PAUSE_MS = 200
const LEAST_COST_MS = 200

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
  private readonly attachments = new Map<Carrier, Attachment>()
  private readonly expiry: Timer
  private least = { costMs: Infinity, untilMs: -Infinity }
  private twinAnsweredAtMs = -Infinity

  constructor(
    readonly context: Context,
    readonly admission: Admission,
    private readonly hooks: NeighbourHooks,
  ) {
    this.framesNumbered = randomUint32(context.random)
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

  /** What the cheapest link costs, or cost a moment ago. */
  get leastCostMs(): number {
    const nowMs = this.context.clock.now()
    if (nowMs >= this.least.untilMs || this.least.costMs === Infinity)
      this.least = {
        costMs: Math.min(...this.activeLinks().map(({ costMs }) => costMs)),
        untilMs: nowMs + LEAST_COST_MS,
      }
    return this.least.costMs
  }

  attach(carrier: Carrier): void {
    const { context, admission, attachments } = this
    const twin = [...attachments.values()].find((other) => areTwins(other.carrier, carrier))
    const channel = twin?.channel ?? new Channel(context.clock)
    attachments.set(carrier, new Attachment(context, admission, carrier, channel, () => attachments.size))
  }

  detach(carrier: Carrier): void {
    const attachment = this.attachments.get(carrier)
    this.attachments.delete(carrier)
    attachment?.beacon.stop()
    this.remove([...(attachment?.links ?? [])], 'detached')
  }

  /** A hello that promises no next one makes every neighbour stop using this node at once. */
  sayGoodbye(): void {
    const hello = { intervalMs: 0, name: this.context.name, heard: [] }
    for (const attachment of this.attachments.values()) attachment.broadcast({ kind: 'hello', hello })
  }

  /** Ends the links to one endpoint, and tells the other end so. The goodbye is repeated, since nothing acknowledges it. */
  leave(carrier: Carrier, isEndpoint: (endpoint: unknown) => boolean): void {
    const { address, boot, name } = this.context
    const links = [...(this.attachments.get(carrier)?.links ?? [])].filter(({ endpoint }) => isEndpoint(endpoint))
    const hello = { intervalMs: 0, name, heard: [] }
    for (const { endpoint } of links) {
      for (let copy = 0; copy < GOODBYES; copy++) {
        const frame = encodeFrame({ sender: address, boot, hop: undefined, body: { kind: 'hello', hello } })
        carrier.send(this.admission.outgoing(frame, 'helloBytesSent'), endpoint)
      }
    }
    this.remove(links, 'detached')
  }

  stop(): void {
    for (const { beacon, links } of this.attachments.values()) {
      beacon.stop()
      for (const link of links) link.stop()
    }
    this.attachments.clear()
    this.table.clear()
    this.expiry.stop()
  }

  /** Sends a routing message to all neighbours. A carrier that only doubles another is spared. */
  flood(message: Buffer): void {
    for (const attachment of this.attachments.values())
      if (attachment.profile.hellos === 'none' || attachment.isInUse) attachment.broadcast({ kind: 'flood', message })
  }

  /** Routing is weighing this node's links, so their costs are to be kept fresh for a while. */
  watchCosts(): void {
    for (const { beacon, isInUse, hasIdleLink } of this.attachments.values())
      if (isInUse && hasIdleLink) beacon.quicken()
  }

  sendFailed(carrier: Carrier, endpoint: unknown, frames: [Buffer, ...Buffer[]]): void {
    const link = [...(this.attachments.get(carrier)?.links ?? [])].find((known) => known.endpoint === endpoint)
    link?.sender.sendFailed(frames)
    // With hellos, a link that works one way is never used in the first place.
    if (link?.attachment.profile.hellos !== 'none') return
    const frame = decodeFrame(frames[0])
    if (typeof frame !== 'string' && frame.body.kind === 'routing')
      this.hooks.routingFailed(frame.body.message, link.address)
  }

  /** The carrier's frames may wait a moment, to be taken together. */
  mayWait(carrier: Carrier): boolean {
    return this.attachments.get(carrier)?.mayWait ?? false
  }

  /** `atMs` is when the frame came, if it has waited to be read. */
  receive(carrier: Carrier, endpoint: unknown, bytes: Buffer, atMs?: number): void {
    const attachment = this.attachments.get(carrier)
    const frame = attachment && this.admission.incoming(carrier, endpoint, bytes)
    const neighbour = frame && this.senderOf(frame, attachment, endpoint)
    if (!neighbour) return
    const { counters, clock } = this.context
    const nowMs = atMs ?? clock.now()
    counters.framesReceived++
    counters.bytesReceived += bytes.length
    const link = neighbour.links.find((known) => known.carrier === carrier) ?? this.add(neighbour, attachment, endpoint)
    // Only a pause of this process leaves a silent link up. The neighbour has given it up, and waits for a hello.
    if (link.state === 'up' && nowMs - link.heardAtMs > neighbour.holdMs + PAUSE_MS) announce(link)
    link.heard(endpoint, nowMs)
    attachment.channel.broadcastAirtime.frameHeard(nowMs, !frame.hop)
    if (frame.hop) link.receive(frame)
    else if (frame.body?.kind === 'hello') this.helloHeard(neighbour, link, frame.body.hello)
    else if (frame.body) this.deliver(link, { kind: 'routing', message: frame.body.message })
  }

  deliver(link: Link, body: OrderedBody): void {
    const { address } = link
    if (body.kind === 'packet') link.attachment.channel.packetSeen(body.packet)
    if (body.kind === 'packet') this.hooks.packetReceived(body.packet, address)
    else if (this.linkTo(address)) this.hooks.routingReceived(body.message, address)
    else link.confirm(body)
  }

  stranded(packets: Stranded): void {
    this.hooks.packetsStranded(packets)
  }

  stateChanged({ neighbour }: Link, reason: NeighbourLoss): void {
    const { address, active: before } = neighbour
    neighbour.choose()
    const after = neighbour.active
    if (after && !before) {
      this.context.emit({ kind: 'neighbourUp', neighbour: address, carrier: after.carrier.name })
      this.hooks.neighbourUp(address)
    } else if (before && !after) {
      this.context.emit({ kind: 'neighbourDown', neighbour: address, reason })
      this.hooks.neighbourDown(address)
    }
  }

  /** Undefined if the frame must be dropped. */
  private senderOf({ sender, boot, hop }: Frame | Presence, on: Attachment, endpoint: unknown): Neighbour | undefined {
    const { context } = this
    if (sender === context.address && boot === context.boot) return undefined // our own broadcast
    const known = this.table.get(sender)
    const previous = known?.previous?.boot === boot ? known.previous : undefined
    const straggles = previous !== undefined && context.clock.now() - previous.endedAtMs < STRAGGLE_MS
    if (sender === context.address || (previous && !straggles)) {
      context.emit({ kind: 'addressConflict', address: sender, carrier: on.carrier.name })
    }
    if (sender === context.address) this.answerTwin(on.carrier, endpoint)
    // A frame for an earlier boot of this node follows a route that this boot never offered, and could close a loop.
    if (sender === context.address || straggles || (hop && hop.toBoot !== context.boot)) {
      context.counters.droppedWrongBoot++
      if (hop && hop.toBoot !== context.boot) on.beacon.prompt()
      return undefined
    }
    if (known?.boot === boot) return known
    if (known) this.remove(known.links, 'restarted')
    if (this.table.size >= MAX_NEIGHBOURS) {
      context.counters.droppedTableFull++
      return undefined
    }
    const replaced = known && { boot: known.boot, endedAtMs: context.clock.now() }
    const neighbour = new Neighbour(sender, boot, on.profile.holdIntervals * HELLO_INTERVAL_MS, replaced)
    this.table.set(sender, neighbour)
    return neighbour
  }

  /** A node of the same name that has this one as its peer would otherwise hear nothing from it. */
  private answerTwin(carrier: Carrier, endpoint: unknown): void {
    const { address, boot, name, clock } = this.context
    if (clock.now() - this.twinAnsweredAtMs < HELLO_INTERVAL_MS) return
    this.twinAnsweredAtMs = clock.now()
    const hello = { intervalMs: HELLO_INTERVAL_MS, name, heard: [] }
    const frame = encodeFrame({ sender: address, boot, hop: undefined, body: { kind: 'hello', hello } })
    carrier.send(this.admission.outgoing(frame, 'helloBytesSent'), endpoint)
  }

  private add(neighbour: Neighbour, attachment: Attachment, endpoint: unknown): Link {
    const link = new Link(this, neighbour, attachment, endpoint)
    neighbour.links.push(link)
    attachment.links.add(link)
    announce(link)
    this.expiry.setWithin(neighbour.holdMs)
    return link
  }

  /** All are taken out before routing hears of any, so that their packets do not go from one to the next. */
  private remove(links: Link[], reason: NeighbourLoss): void {
    const stranded = links.map((link) => {
      const { neighbour, attachment } = link
      neighbour.links = neighbour.links.filter((other) => other !== link)
      attachment.links.delete(link)
      if (neighbour.links.length === 0) this.table.delete(neighbour.address)
      return link.stop()
    })
    for (const link of links) this.stateChanged(link, reason)
    for (const packets of stranded) if (packets) this.stranded(packets)
  }

  private helloHeard(neighbour: Neighbour, link: Link, hello: Hello): void {
    const { name, intervalMs, heard, part, extension } = hello
    const { address, names } = this.context
    const { hellos, holdIntervals } = link.attachment.profile
    if (intervalMs === 0) return this.remove(neighbour.links, 'left')
    if (name !== neighbour.name) names.learn(name, neighbour.address)
    neighbour.name = name
    if (hellos === 'none') return
    neighbour.holdMs = holdIntervals * Math.max(intervalMs, HELLO_INTERVAL_MS)
    neighbour.features = extension?.features ?? 0
    if (!extension && (neighbour.active ?? link) === link) neighbour.hears = heard
    if (part && (address < part.low || address > part.high)) return
    const index = heard.indexOf(address)
    link.estimator.helloHeard(hello, index)
    if (index < 0 && link.state !== 'heard') announce(link)
    link.helloHeard(index >= 0)
    link.attachment.explore(link)
    if (neighbour.links.length === 1) return
    neighbour.choose()
    neighbour.measureStandbys()
  }

  private expire(): void {
    const nowMs = this.context.clock.now()
    const silent: Link[] = []
    for (const { links, holdMs } of this.table.values()) {
      for (const link of links) {
        const silentAtMs = link.heardAtMs + holdMs
        const isProbed = link.state === 'failed' && link.attachment.profile.hasArq
        if (nowMs < silentAtMs) this.expiry.setWithin(Math.max(1, silentAtMs - nowMs))
        else if (isProbed && nowMs < link.heardAtMs + FAILED_HOLD_MS) this.expiry.setWithin(holdMs)
        else silent.push(link)
      }
    }
    this.remove(silent, 'silent')
  }
}

/** Lets the other end know soon that it is heard. With a carrier that reports failures, it does not wait to know. */
function announce({ attachment, carrier }: Link): void {
  if (!carrier.reportsFailures && attachment.profile.hellos !== 'none') attachment.beacon.prompt()
}

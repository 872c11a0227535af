import type { Clock } from '../clock.js'
import type { OrderedBody } from '../wire/frame.js'
import { flowOf, handshakeOf, type Packet } from '../wire/packet.js'

/** A queue may grow to this many packets on any link, and further while none has waited too long. */
const SHORT_QUEUE = 48
const MAX_WAIT_MS = 100
const MAX_PACKETS = 1024
const MAX_ROUTING_MESSAGES = 64
const MAX_HANDSHAKES = 1024
/** Among more, the longest of some serves as well as the longest of all. */
const MAX_COMPARED_FLOWS = 32

interface Queued {
  body: OrderedBody & { kind: 'packet' }
  sinceMs: number
  takenBefore: number
}

/** What waits for room on a link. Routing messages go first, and then the flows take turns, with a handshake between every two. */
export class Backlog {
  private readonly routing: OrderedBody[] = []
  /** As one flow among a thousand, they would wait until their connections gave up. */
  private readonly handshakes = new Map<number, Queued['body']>()
  private isHandshakeDue = true
  /** In the order of their turns. None is empty. */
  private readonly flows = new Map<number, Queued[]>()
  private packets = 0
  private taken = 0
  /** As many as leave in the longest wait, at the rate of the latest. A limit on age would drop a whole window at once. */
  private limit = MAX_PACKETS

  constructor(private readonly clock: Clock) {}

  get length(): number {
    return this.routing.length + this.handshakes.size + this.packets
  }

  lengthOfFlow(packet: Packet): number {
    return this.packets === 0 ? 0 : (this.flows.get(flowOf(packet))?.length ?? 0)
  }

  /** If there is no room, returns the packet that must go: the newest of the longest flow. */
  add(body: OrderedBody): Packet | undefined {
    if (body.kind === 'routing') {
      if (this.routing.length < MAX_ROUTING_MESSAGES) this.routing.push(body)
      return undefined
    }
    const handshake = handshakeOf(body.packet)
    if (handshake !== undefined) {
      if (this.handshakes.size >= MAX_HANDSHAKES) return body.packet
      // One that is sent again takes the place of the first.
      this.handshakes.set(handshake, body)
      return undefined
    }
    const flow = flowOf(body.packet)
    const queued = { body, sinceMs: this.clock.now(), takenBefore: this.taken }
    if (!this.flows.get(flow)?.push(queued)) this.flows.set(flow, [queued])
    // A sender that heeds its backlog keeps a few packets here, so many such flows need more than a short queue.
    return ++this.packets > Math.min(MAX_PACKETS, this.limit + 4 * (this.flows.size - 1))
      ? this.dropNewest(flow)
      : undefined
  }

  /** A repair holds frames up for a round trip and then lets them go together, so a long link needs a longer queue. */
  take(linkRttMs: number): OrderedBody | undefined {
    if (this.routing.length > 0) return this.routing.shift()
    this.isHandshakeDue = !this.isHandshakeDue
    if (this.packets === 0 || (this.isHandshakeDue && this.handshakes.size > 0)) return this.takeHandshake()
    const [flow, queue] = this.flows.entries().next().value as [number, Queued[]]
    const { body, sinceMs, takenBefore } = queue.shift() as Queued
    if (queue.length === 0 || this.flows.size > 1) this.flows.delete(flow)
    if (queue.length > 0) this.flows.set(flow, queue)
    this.packets--
    const waitMs = this.clock.now() - sinceMs
    const maxWaitMs = Math.max(MAX_WAIT_MS, 2 * linkRttMs)
    const fitting = waitMs < maxWaitMs / 2 ? MAX_PACKETS : ((this.taken - takenBefore) * maxWaitMs) / waitMs
    this.limit = Math.max(SHORT_QUEUE, fitting)
    this.taken++
    return body
  }

  /** Returns the packets that it held. */
  clear(): Packet[] {
    const queued = [...this.flows.values()].flat().map(({ body }) => body)
    const packets = [...this.handshakes.values(), ...queued].map(({ packet }) => packet)
    this.handshakes.clear()
    this.flows.clear()
    this.routing.length = this.packets = 0
    return packets
  }

  private takeHandshake(): OrderedBody | undefined {
    const [[key, body] = []] = this.handshakes
    if (key !== undefined) this.handshakes.delete(key)
    return body
  }

  private dropNewest(arriving: number): Packet | undefined {
    let longest = arriving
    let queue = this.flows.get(arriving) ?? []
    let compared = 0
    for (const [flow, other] of this.flows) {
      if (other.length > queue.length) [longest, queue] = [flow, other]
      if (++compared === MAX_COMPARED_FLOWS) break
    }
    if (queue.length === 1) this.flows.delete(longest)
    this.packets--
    return queue.pop()?.body.packet
  }
}

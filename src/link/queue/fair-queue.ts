// Flow queueing, as in FQ-CoDel (RFC 8290): flows take turns by deficit round robin, and a short packet of one that has
// nothing waiting goes first. So a keystroke or a handshake passes a bulk transfer, with no marking and no table of ports.
import type { Clock } from '../../base/clock.js'
import { bodyBytes, type OrderedBody } from '../../wire/frame.js'
import { flowOf, type Packet, Protocol } from '../../wire/packet.js'
import { isAckOrProbe } from '../../wire/segment.js'

export const FAIR_QUEUE = {
  /** A queue may grow to this many packets on any link, and further while none has waited too long. */
  shortPackets: 48,
  maxWaitMs: 100,
  /** ARQ upstream holds frames up for some round trips and then lets them go together, so a long link needs a longer queue. */
  maxWaitRoundTrips: 6,
  maxPackets: 2048,
  /** A sender that heeds its backlog keeps a few packets here, so each further flow gets this much more room. */
  packetsAFlow: 4,
  maxRoutingMessages: 64,
  /** Among more, the longest of some serves as well as the longest of all. */
  comparedFlows: 32,
  /** What a frame costs beyond its payload, in bytes' worth of airtime. */
  frameOverheadBytes: 200,
  quantumBytes: 1600,
  /** If longer packets went first too, a thousand flows that each send one now and then would hold up every handshake. */
  shortBytes: 256,
}

interface Queued {
  body: OrderedBody & { kind: 'packet' }
  sinceMs: number
  takenBefore: number
}

interface Flow {
  readonly id: number
  readonly queue: Queued[]
  deficitBytes: number
}

const isShort = (body: OrderedBody): boolean => bodyBytes(body) <= FAIR_QUEUE.shortBytes

/** Someone is likely to be waiting for it: it is short, and no part of a bulk transfer. */
export function isInteractive(packet: Packet): boolean {
  const { payload, protocol } = packet
  return payload.length <= FAIR_QUEUE.shortBytes && !(protocol === Protocol.transport && isAckOrProbe(payload))
}

/** What waits for room on a link. Routing messages go before all packets. */
export class FairQueue {
  private readonly routing: OrderedBody[] = []
  private readonly flows = new Map<number, Flow>()
  /** Each flow is in one of these two, in the order of its turn. */
  private readonly newFlows: Flow[] = []
  private readonly oldFlows: Flow[] = []
  private packets = 0
  private taken = 0
  /** As many as leave in the longest wait, at the rate of the latest. A limit on age would drop a whole window at once. */
  private limit = FAIR_QUEUE.maxPackets

  constructor(private readonly clock: Clock) {}

  get length(): number {
    return this.routing.length + this.packets
  }

  get isHalfFull(): boolean {
    return 2 * this.packets > Math.min(FAIR_QUEUE.maxPackets, this.limit)
  }

  lengthOfFlow(packet: Packet): number {
    return this.packets === 0 ? 0 : (this.flows.get(flowOf(packet))?.queue.length ?? 0)
  }

  /** It would be served before all that has had to wait. */
  isSparse(body: OrderedBody): boolean {
    return (
      isShort(body) && this.routing.length === 0 && (body.kind === 'routing' || !this.flows.has(flowOf(body.packet)))
    )
  }

  /** If there is no room, returns the packet that must go: the newest of the longest flow. */
  add(body: OrderedBody): Packet | undefined {
    if (body.kind === 'routing') {
      if (this.routing.length < FAIR_QUEUE.maxRoutingMessages) this.routing.push(body)
      return undefined
    }
    const id = flowOf(body.packet)
    let flow = this.flows.get(id)
    const isFirst = !flow && isShort(body)
    if (!flow) {
      if (this.flows.size >= 2 * FAIR_QUEUE.maxPackets) return body.packet
      this.flows.set(id, (flow = { id, queue: [], deficitBytes: FAIR_QUEUE.quantumBytes }))
      ;(isFirst ? this.newFlows : this.oldFlows).push(flow)
    }
    flow.queue.push({ body, sinceMs: this.clock.now(), takenBefore: this.taken })
    const room = Math.min(FAIR_QUEUE.maxPackets, this.limit + FAIR_QUEUE.packetsAFlow * (this.flows.size - 1))
    return ++this.packets > room && !isFirst ? this.dropNewest(flow) : undefined
  }

  take(linkRttMs: number): OrderedBody | undefined {
    if (this.routing.length > 0) return this.routing.shift()
    const next = this.schedule()
    if (!next) return undefined
    this.packets--
    const waitMs = this.clock.now() - next.sinceMs
    const maxWaitMs = Math.max(FAIR_QUEUE.maxWaitMs, FAIR_QUEUE.maxWaitRoundTrips * linkRttMs)
    const fitting = waitMs < maxWaitMs / 2 ? Infinity : ((this.taken - next.takenBefore) * maxWaitMs) / waitMs
    this.limit = Math.max(FAIR_QUEUE.shortPackets, fitting)
    this.taken++
    return next.body
  }

  /** Returns the packets that it held. */
  clear(): Packet[] {
    const packets = [...this.flows.values()].flatMap(({ queue }) => queue.map(({ body }) => body.packet))
    this.flows.clear()
    this.routing.length = this.newFlows.length = this.oldFlows.length = this.packets = 0
    return packets
  }

  /** RFC 8290, section 4.2. A new flow that runs empty joins the old ones, or it could go first for ever. */
  private schedule(): Queued | undefined {
    const { newFlows, oldFlows } = this
    for (let flow; (flow = newFlows[0] ?? oldFlows[0]);) {
      const next = flow.deficitBytes > 0 ? flow.queue.shift() : undefined
      if (next) {
        flow.deficitBytes -= next.body.packet.payload.length + FAIR_QUEUE.frameOverheadBytes
        return next
      }
      const wasNew = newFlows.shift() !== undefined
      if (!wasNew) oldFlows.shift()
      if (flow.deficitBytes <= 0) flow.deficitBytes += FAIR_QUEUE.quantumBytes
      if (wasNew || flow.queue.length > 0) oldFlows.push(flow)
      else this.flows.delete(flow.id)
    }
    return undefined
  }

  private dropNewest(arriving: Flow): Packet | undefined {
    let longest = arriving.queue
    let compared = 0
    for (const { queue } of this.oldFlows.length > 0 ? this.oldFlows : this.newFlows) {
      if (queue.length > longest.length) longest = queue
      if (++compared === FAIR_QUEUE.comparedFlows) break
    }
    this.packets--
    return longest.pop()?.body.packet
  }
}

import type { Clock } from '../clock.js'
import type { OrderedBody } from '../wire/frame.js'

/** A queue may grow to this many packets on any link, and further while none has waited too long. */
const SHORT_QUEUE = 24
const MAX_WAIT_MS = 100
const MAX_PACKETS = 1024
const MAX_ROUTING_MESSAGES = 64

/** What waits for room on a link. Routing messages go first. */
export class Backlog {
  private readonly routing: OrderedBody[] = []
  private readonly packets: { body: OrderedBody; sinceMs: number; ahead: number }[] = []
  /** As many as leave in the longest wait, at the rate of the latest. A limit on age would drop a whole window at once. */
  private limit = MAX_PACKETS

  constructor(private readonly clock: Clock) {}

  get length(): number {
    return this.routing.length + this.packets.length
  }

  /** False if there is no room. */
  add(body: OrderedBody): boolean {
    const { routing, packets } = this
    if (body.kind === 'routing') return routing.length < MAX_ROUTING_MESSAGES && routing.push(body) > 0
    return packets.length < this.limit && packets.push({ body, sinceMs: this.clock.now(), ahead: packets.length }) > 0
  }

  take(): OrderedBody | undefined {
    const packet = this.routing.length > 0 ? undefined : this.packets.shift()
    if (!packet) return this.routing.shift()
    const waitMs = this.clock.now() - packet.sinceMs
    const fitting = waitMs < MAX_WAIT_MS / 2 ? MAX_PACKETS : (packet.ahead * MAX_WAIT_MS) / waitMs
    this.limit = Math.min(MAX_PACKETS, Math.max(SHORT_QUEUE, fitting))
    return packet.body
  }

  /** Returns what it held. */
  clear(): OrderedBody[] {
    return [...this.routing.splice(0), ...this.packets.splice(0).map(({ body }) => body)]
  }
}

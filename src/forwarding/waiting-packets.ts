import type { Address } from '../base/address.js'
import { Timer } from '../base/clock.js'
import type { Context } from '../context/context.js'
import type { Routing } from '../routing/routing.js'
import type { Packet } from '../wire/packet.js'

const MAX_PACKETS = 4096

export interface Waiting {
  packet: Packet
  /** The neighbour that it came from, or undefined for a packet that starts here. */
  from: Address | undefined
  isSalvaged: boolean
  untilMs: number
}

/** The send buffer: packets that wait for a route, first in first out, within the routing protocol's limits. */
export class WaitingPackets {
  private readonly queues = new Map<Address, Waiting[]>()
  private readonly expiry: Timer
  private count = 0

  constructor(
    private readonly context: Context,
    private readonly limits: Routing['waiting'],
  ) {
    this.expiry = new Timer(context.clock, () => this.expire())
  }

  /** One that has come back from a link is older than those that never got that far, and Route-control relies on their order. */
  add(packet: Packet, from: Address | undefined, isSalvaged: boolean): void {
    const { packetsADestination, timeoutMs, whenFull } = this.limits
    const queue = this.queues.get(packet.destination) ?? []
    if (queue.length >= packetsADestination || this.count >= MAX_PACKETS) {
      const oldest = whenFull === 'dropOldest' ? queue.shift() : undefined
      this.context.drop(oldest?.packet ?? packet, 'droppedQueueFull')
      if (!oldest) return
      this.count--
    }
    const place = isSalvaged ? queue.findLastIndex((other) => other.isSalvaged) + 1 : queue.length
    queue.splice(place, 0, { packet, from, isSalvaged, untilMs: this.context.clock.now() + timeoutMs })
    this.queues.set(packet.destination, queue)
    this.count++
    this.expiry.setWithin(timeoutMs)
  }

  hasOwn(destination: Address): boolean {
    return this.queues.get(destination)?.some(({ from }) => from === undefined) ?? false
  }

  /** Removes and returns the packets for a destination: all, or those that match. */
  take(destination: Address, matches: (waiting: Waiting) => boolean = () => true): Waiting[] {
    const queue = this.queues.get(destination) ?? []
    const taken = queue.filter(matches)
    if (taken.length === queue.length) this.queues.delete(destination)
    else
      this.queues.set(
        destination,
        queue.filter((waiting) => !matches(waiting)),
      )
    this.count -= taken.length
    return taken
  }

  stop(): void {
    this.expiry.stop()
  }

  private expire(): void {
    const nowMs = this.context.clock.now()
    for (const destination of [...this.queues.keys()]) {
      for (const { packet } of this.take(destination, ({ untilMs }) => untilMs <= nowMs))
        this.context.drop(packet, 'droppedNoRoute')
      for (const { untilMs } of this.queues.get(destination) ?? []) this.expiry.setWithin(Math.max(1, untilMs - nowMs))
    }
  }
}

import type { Address } from '../base/address.js'
import type { Packet } from '../wire/packet.js'

const MAX_PACKETS_A_DESTINATION = 256
const MAX_PACKETS = 4096

export interface Waiting {
  packet: Packet
  /** The neighbour that it came from, or undefined for a packet that starts here. */
  from: Address | undefined
}

/** Packets that wait for a route, first in first out. The search for the route bounds how long they wait. */
export class WaitingPackets {
  private readonly queues = new Map<Address, Waiting[]>()
  private count = 0

  /** False if there is no room. */
  add(waiting: Waiting): boolean {
    const { destination } = waiting.packet
    const queue = this.queues.get(destination) ?? []
    if (queue.length >= MAX_PACKETS_A_DESTINATION || this.count >= MAX_PACKETS) return false
    queue.push(waiting)
    this.queues.set(destination, queue)
    this.count++
    return true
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
}

import { flowOf, type Packet } from '../../wire/packet.js'

const REMEMBERED = 256

/** Whose packets wait in a carrier's own queue. It is first in first out, so they are the latest that it was given. */
export class CarrierQueue {
  private readonly flows: number[] = []

  sent(packet: Packet): void {
    if (this.flows.push(flowOf(packet)) > 2 * REMEMBERED) this.flows.splice(0, REMEMBERED)
  }

  /**
   * How many of `queued` are of this packet's flow, less half of the largest other flow. Here nobody takes turns, so a
   * sender that kept only a few packets in the queue would starve beside one that fills it.
   */
  lengthOfFlow(packet: Packet, queued: number): number {
    if (queued === 0) return 0
    const counts = new Map<number, number>()
    for (const flow of this.flows.slice(-queued)) counts.set(flow, (counts.get(flow) ?? 0) + 1)
    const own = counts.get(flowOf(packet)) ?? 0
    counts.delete(flowOf(packet))
    return Math.max(0, own - (Math.max(0, ...counts.values()) >> 1))
  }
}

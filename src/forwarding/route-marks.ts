// The relay's part of Route-control (Cohen and Levin, Algorithm 1, steps I1 and I2).
//
// The paper's Table I remembers only the previous packet, so a straggler with an old route number can wipe the memory
// of a change, and Theorem 1 fails. Here a change of next hop marks the highest route number seen, and every packet at
// or below the mark is flagged. That agrees with Table I whenever numbers arrive in order.
import { type Address, pairKey } from '../base/address.js'
import type { Clock } from '../base/clock.js'
import { RecentMap } from '../base/recent-map.js'
import { ahead16 } from '../wire/serial.js'

/** The paper's delta: longer than a packet lives in the mesh. Without it a source that restarts would stay flagged. */
const MEMORY_MS = 30_000
const MAX_PAIRS = 16_384

interface Entry {
  destination: Address
  link: object
  highest: number
  highestAtMs: number
  mark: number
  markedAtMs: number
}

export class RouteMarks {
  private readonly entries: RecentMap<number, Entry>

  constructor(private readonly clock: Clock) {
    this.entries = new RecentMap(clock, MEMORY_MS, MAX_PAIRS)
  }

  /**
   * Whether a packet that leaves by `link` must carry NEW. The link stands for the next hop, since order holds within
   * one link only: a neighbour that has restarted, or is reached on another carrier, is a change too.
   */
  isNew(source: Address, destination: Address, routeNumber: number, link: object): boolean {
    const nowMs = this.clock.now()
    // Two pairs that share a key only flag each other's packets.
    const key = pairKey(source, destination)
    const entry = this.entries.get(key)
    if (entry?.destination !== destination) {
      // This relay may have restarted or forgotten, so it cannot vouch for the packets before this one.
      const seen = { highest: routeNumber, highestAtMs: nowMs, mark: routeNumber, markedAtMs: nowMs }
      this.entries.set(key, { destination, link, ...seen })
      return true
    }
    if (ahead16(routeNumber, entry.highest) >= 0 || nowMs - entry.highestAtMs > MEMORY_MS) {
      entry.highest = routeNumber
      entry.highestAtMs = nowMs
    }
    if (link !== entry.link) {
      entry.link = link
      entry.mark = entry.highest
      entry.markedAtMs = nowMs
    }
    return nowMs - entry.markedAtMs <= MEMORY_MS && ahead16(routeNumber, entry.mark) <= 0
  }
}

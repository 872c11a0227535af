import type { Address } from '../base/address.js'
import { RecentMap } from '../base/recent-map.js'
import type { Context } from '../context/context.js'
import type { DatagramFragment } from '../wire/datagram.js'

export const REASSEMBLY = {
  /** As much as UDP carries. */
  maxDatagramBytes: 65_535,
  maxDatagrams: 128,
  /** Longer than a fragment waits for a route. */
  keepMs: 10_000,
  maxFinished: 8192,
}

interface Unfinished {
  readonly count: number
  readonly pieces: Map<number, Uint8Array>
  bytes: number
}

/** Joins datagrams that are longer than a frame. A fragment may come twice, since it is salvaged from a link that fails. */
export class DatagramReassembly {
  private readonly partial: RecentMap<string, Unfinished>
  private readonly finished: RecentMap<string, true>

  constructor(private readonly context: Context) {
    this.partial = new RecentMap(context.clock, REASSEMBLY.keepMs, 2 * REASSEMBLY.maxDatagrams)
    this.finished = new RecentMap(context.clock, REASSEMBLY.keepMs, REASSEMBLY.maxFinished)
  }

  /** Returns the datagram's data, once, when this completes it. */
  add(source: Address, { id, index, count, data }: DatagramFragment): Buffer | undefined {
    const { counters } = this.context
    const key = `${source} ${id}`
    const partial = this.partial.get(key) ?? { count, pieces: new Map<number, Uint8Array>(), bytes: 0 }
    const { pieces } = partial
    if (this.finished.get(key) || pieces.has(index)) {
      counters.droppedDuplicateOrLate++
      return undefined
    }
    if (count !== partial.count || partial.bytes + data.length > REASSEMBLY.maxDatagramBytes) {
      counters.droppedMalformed++
      return undefined
    }
    // A copy, or the piece would keep all that came in its batch.
    pieces.set(index, new Uint8Array(data))
    partial.bytes += data.length
    this.partial.set(key, partial)
    if (pieces.size < count) return undefined
    this.finished.set(key, true)
    const whole = Buffer.concat([...pieces].sort(([a], [b]) => a - b).map(([, piece]) => piece))
    pieces.clear()
    return whole
  }
}

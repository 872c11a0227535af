import type { Verdict } from '../../src/transport/classifiers/classifier.js'
import { type Packet, Protocol } from '../../src/wire/packet.js'
import { decodeSegment } from '../../src/wire/segment.js'

/** Each is asked about within a few timeouts, so the older half can go when there are this many. */
const MAX_REMEMBERED = 200_000

/** What really became of the data packets that were dropped, to hold against what a sender guessed. */
export class TrueCauses {
  private recent = new Map<string, string>()
  private older = new Map<string, string>()

  dropped(packet: Packet, cause: string): void {
    const segment = packet.protocol === Protocol.transport ? decodeSegment(packet.payload) : undefined
    if (segment?.body.type !== 'data') return
    if (this.recent.size >= MAX_REMEMBERED / 2) [this.older, this.recent] = [this.recent, new Map<string, string>()]
    this.recent.set(`${segment.connectionId} ${segment.body.packetNumber}`, cause)
  }

  /** "none" if the packet was not dropped: it is late, or its ACK was lost. */
  of(connectionId: number, packetNumber: number): string {
    const key = `${connectionId} ${packetNumber >>> 0}`
    return this.recent.get(key) ?? this.older.get(key) ?? 'none'
  }
}

/** How often each verdict was given, by true cause. */
export type Classified = Record<string, Partial<Record<Verdict, number>>>

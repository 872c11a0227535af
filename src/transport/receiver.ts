import { type Ack, type Data, MAX_ACK_RANGES, type Range } from '../wire/segment.js'
import { UNKNOWN_BACKLOG } from '../wire/packet.js'
import { unwrap32 } from '../wire/serial.js'
import { ByteRing } from './byte-ring.js'
import { WINDOW_BYTES } from './settings.js'
import type { ConnectionWindows } from './window-pool.js'

/** Past this many holes, a segment that would make another is dropped. */
const MAX_RANGES = 1024
const MAX_READ_BYTES = 65_536

/** Puts the peer's stream back together, and says what it holds. It never takes back what it has acknowledged. */
export class Receiver {
  /** Segments that had come before: the peer's needless retransmissions. */
  duplicates = 0
  /** The first sequence number that is missing. */
  private cumulative: number
  private finAt: number | undefined
  private advertisedEdge: number
  /** A mark is echoed until the sender confirms it, since ACKs get lost (RFC 3168, section 6.1.3). */
  private isEchoing = false
  /** What has come above `cumulative`, lowest first. */
  private readonly ranges: Range[] = []
  private latest: Range | undefined
  private backlogs = { sum: 0, count: 0, isUnknown: false }
  private readonly ring: ByteRing

  constructor(
    private readonly initialSequence: number,
    private readonly window: Pick<ConnectionWindows, 'bytes' | 'read'> = { bytes: WINDOW_BYTES, read: () => undefined },
  ) {
    this.cumulative = initialSequence
    this.ring = new ByteRing(initialSequence)
    this.advertisedEdge = this.edge
  }

  /** The whole stream has arrived, though some may be unread. */
  get isComplete(): boolean {
    return this.finAt !== undefined && this.cumulative > this.finAt
  }

  get bytesReceived(): number {
    return this.dataEnd - this.initialSequence
  }

  /** Reading has made so much room that a sender which waits for it should be told. */
  get owesWindowUpdate(): boolean {
    return this.finAt === undefined && this.edge - this.advertisedEdge >= this.window.bytes / 4
  }

  get gaps(): number {
    return this.ranges.length
  }

  metBacklog(backlog: number): void {
    this.backlogs.sum += backlog
    this.backlogs.count++
    this.backlogs.isUnknown ||= backlog === UNKNOWN_BACKLOG
  }

  /** True if the stream has advanced. */
  accept({ sequence, payload, fin, stopsEcho }: Data, isMarked = false): boolean {
    this.isEchoing = isMarked || (this.isEchoing && !stopsEcho)
    const start = unwrap32(sequence, this.cumulative)
    const dataEnd = start + payload.length
    if (dataEnd > (this.finAt ?? this.edge)) return false
    if (fin && dataEnd !== (this.finAt ?? Math.max(dataEnd, this.ranges.at(-1)?.end ?? this.cumulative))) return false
    const before = this.cumulative
    if (!this.cover(Math.max(start, before), dataEnd + (fin ? 1 : 0))) return false
    if (start >= before) this.ring.write(start, payload)
    else this.ring.write(before, payload.subarray(before - start))
    if (fin) this.finAt = dataEnd
    return this.cumulative > before
  }

  read(rttMs?: number): Buffer | undefined {
    const length = Math.min(MAX_READ_BYTES, this.dataEnd - this.ring.start)
    if (length === 0) return undefined
    this.window.read(length, rttMs)
    return this.ring.take(length)
  }

  /** The receiver's full state (Route-control's rule SR-1) or, if that is too long, its lowest and its newest part. */
  ack(packetNumber: number | undefined, arrival?: Ack['arrival']): Ack {
    const truncated = this.ranges.length > MAX_ACK_RANGES
    const ranges = this.ranges.slice(0, MAX_ACK_RANGES)
    if (truncated && this.latest && this.latest.start > this.cumulative && !ranges.includes(this.latest)) {
      ranges[MAX_ACK_RANGES - 1] = this.latest
    }
    this.advertisedEdge = this.edge
    const { sum, count, isUnknown } = this.backlogs
    const backlog = count === 0 ? undefined : isUnknown ? UNKNOWN_BACKLOG : Math.round(sum / count)
    this.backlogs = { sum: 0, count: 0, isUnknown: false }
    const windowBytes = Math.max(0, this.edge - this.cumulative)
    return {
      type: 'ack',
      packetNumber,
      cumulative: this.cumulative,
      windowBytes,
      ranges,
      truncated,
      echoesCongestion: this.isEchoing,
      arrival,
      backlog,
    }
  }

  private get edge(): number {
    return this.ring.start + this.window.bytes
  }

  private get dataEnd(): number {
    return Math.min(this.cumulative, this.finAt ?? Infinity)
  }

  /** Notes that these sequence numbers have come. False if they bring nothing, or cannot be kept. */
  private cover(start: number, end: number): boolean {
    const { ranges } = this
    let to = ranges.length
    while (to > 0 && (ranges[to - 1]?.start ?? 0) > end) to--
    let from = to
    while (from > 0 && (ranges[from - 1]?.end ?? 0) >= start) from--
    const touched = from < to ? ranges[from] : undefined
    if (end <= start || (touched && touched.start <= start && end <= touched.end)) {
      this.duplicates++
      return false
    }
    const merged = { start: Math.min(start, touched?.start ?? start), end: Math.max(end, ranges[to - 1]?.end ?? end) }
    if (merged.start === this.cumulative) {
      if (to > 0) ranges.splice(0, to)
      this.cumulative = merged.end
    } else if (touched || ranges.length < MAX_RANGES) {
      ranges.splice(from, to - from, merged)
    } else {
      return false
    }
    this.latest = merged
    return true
  }
}

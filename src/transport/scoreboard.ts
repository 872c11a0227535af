/** `routeChange`: missing after the route changed, which says nothing about the load on either route. */
export type LossCause = 'validNack' | 'duplicateAcks' | 'routeChange' | 'timeout'

/** One packet that left this end, with what Route-control's rule SR-4 keeps of it. */
export interface Transmission {
  packetNumber: number
  routeNumber: number
  sentAtMs: number
  /** Why the packet before it with the same data was given up, if there was one. */
  resentFor: LossCause | undefined
}

/** A segment and its latest transmission. Its bounds never change. */
export interface SentSegment extends Transmission {
  /** Its place among the segments of the stream. */
  readonly index: number
  readonly start: number
  readonly end: number
  readonly fin: boolean
  /** Set while the segment is in LOST. */
  lostBy: LossCause | undefined
  isInFlight: boolean
  /** The segments in flight are a list in the order of sending. */
  older: SentSegment | undefined
  newer: SentSegment | undefined
}

/** The segments that are sent and not acknowledged: each is either in flight or lost. */
export class Scoreboard {
  /** Lowest first. */
  readonly unacked: SentSegment[] = []
  oldestInFlight: SentSegment | undefined
  newestInFlight: SentSegment | undefined
  /** The paper's LOST set, lowest first. */
  private readonly lost: SentSegment[] = []
  nextIndex = 0

  get lowestIndex(): number {
    return this.unacked[0]?.index ?? this.nextIndex
  }

  /** RFC 5681's FlightSize, in segments: from the lowest that is unacknowledged to the highest that was sent. */
  get flightSize(): number {
    return this.nextIndex - this.lowestIndex
  }

  get inFlight(): number {
    return this.unacked.length - this.lost.length
  }

  /** Rule SR-2: the lost segment with the lowest number goes first. */
  get nextLost(): SentSegment | undefined {
    return this.lost[0]
  }

  add({ start, end, fin }: Pick<SentSegment, 'start' | 'end' | 'fin'>): SentSegment {
    const segment: SentSegment = {
      index: this.nextIndex++,
      start,
      end,
      fin,
      packetNumber: 0,
      routeNumber: 0,
      sentAtMs: 0,
      resentFor: undefined,
      lostBy: undefined,
      isInFlight: false,
      older: undefined,
      newer: undefined,
    }
    this.unacked.push(segment)
    return segment
  }

  sent(segment: SentSegment, packetNumber: number, routeNumber: number, nowMs: number): void {
    segment.resentFor = segment.lostBy
    this.detach(segment)
    segment.packetNumber = packetNumber
    segment.routeNumber = routeNumber
    segment.sentAtMs = nowMs
    segment.isInFlight = true
    segment.older = this.newestInFlight
    if (segment.older) segment.older.newer = segment
    else this.oldestInFlight = segment
    this.newestInFlight = segment
  }

  markLost(segment: SentSegment, cause: LossCause): void {
    this.detach(segment)
    segment.lostBy = cause
    this.lost.splice(indexFrom(this.lost, segment.start), 0, segment)
  }

  /** Moves the segments that lie wholly in this range to `acked`. */
  acknowledge(start: number, end: number, acked: SentSegment[]): void {
    const from = indexFrom(this.unacked, start)
    let to = from
    for (let segment = this.unacked[to]; segment && segment.end <= end; segment = this.unacked[++to]) {
      this.detach(segment)
      acked.push(segment)
    }
    if (from === 0 && to === 1) this.unacked.shift()
    else if (to > from) this.unacked.splice(from, to - from)
  }

  /** Takes the segment out of flight, or out of LOST. */
  private detach(segment: SentSegment): void {
    if (segment.lostBy) this.lost.splice(indexFrom(this.lost, segment.start), 1)
    segment.lostBy = undefined
    if (!segment.isInFlight) return
    const { older, newer } = segment
    if (older) older.newer = newer
    else this.oldestInFlight = newer
    if (newer) newer.older = older
    else this.newestInFlight = older
    segment.older = segment.newer = undefined
    segment.isInFlight = false
  }
}

/** The index of the first segment that starts at or above `sequence`. */
function indexFrom(segments: SentSegment[], sequence: number): number {
  let low = 0
  for (let high = segments.length; low < high;) {
    const middle = (low + high) >> 1
    if ((segments[middle]?.start ?? Infinity) < sequence) low = middle + 1
    else high = middle
  }
  return low
}

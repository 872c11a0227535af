// Selective repeat. A frame is kept until the neighbour has it, and sent again as soon as the
// neighbour reports a later one without it. On a lossy path that costs one link's round trip, not the whole path's.
import { MAX_KEPT, type OrderedBody, SMALL_FRAME_BYTES } from '../../wire/frame.js'
import { Feature } from '../../wire/hello.js'
import { ahead16 } from '../../wire/serial.js'
import type { SenderHost } from '../link-sender.js'

/** The most frames between the oldest that is kept and the newest. A repair takes a round trip, so it is all that a frame can state. */
export const ARQ_WINDOW = MAX_KEPT
/** For a neighbour that does not offer the wide one. */
const NARROW_WINDOW = 1024
/** A link that loses four frames in five still delivers 97% of them. */
const MAX_ATTEMPTS = 16
/** Takes the place of a frame that has used up its attempts, perhaps by being too large, so that the rest go on. */
const FILLER: OrderedBody = { kind: 'routing', message: Buffer.alloc(0) }
/** A frame that has been lost this often may be overflowing the host's queue each time, with those around it. */
const ATTEMPTS_IN_COMPANY = 5
const MAX_RUN = 3
const MAX_REORDERING_MS = 500
const REORDERING_HALF_LIFE_MS = 10_000

interface Kept {
  readonly order: number
  body: OrderedBody
  /** Of its latest transmission. */
  sequence: number
  sentAtMs: number
  firstSentAtMs: number
  bytes: number
  attempts: number
  /** The neighbour has it, though perhaps behind a gap. */
  isSettled: boolean
  /** It is lost, and waits to be sent again. */
  isDue: boolean
}

/** What one frame from the neighbour says of ours. */
export interface ArqReport {
  /** The highest sequence number that it has received. */
  acknowledged: number
  /** The low 16 bits of the first place in the order that it lacks. */
  expected: number
  /** Bit n is set if it holds the frame n places after that. Only an `ack` has this. */
  held: Buffer | undefined
}

export class Retransmitter {
  /** How late the link has been seen to deliver a frame. */
  reorderingMs = 0
  delivered = 0
  private reorderedAtMs = 0
  /** Without gaps, lowest first: all that the neighbour has not passed on. */
  private readonly kept: Kept[] = []
  private due: Kept[] = []
  nextOrder: number
  private expected: number

  /** `transmit` sends a frame, and returns the length of the longest datagram that it took. */
  constructor(
    private readonly link: Pick<
      SenderHost,
      'context' | 'neighbour' | 'numbers' | 'estimator' | 'mtu' | 'largeFrameLost'
    >,
    private readonly transmit: (body: OrderedBody, order: number) => number,
  ) {
    this.expected = this.nextOrder = link.numbers.sent + 1
  }

  /** Nothing below this will be sent again, so the neighbour must not wait for it. */
  get floor(): number {
    return this.kept[0]?.order ?? this.nextOrder
  }

  /** The neighbour may still be waiting for something. */
  get isPending(): boolean {
    return this.expected < this.nextOrder
  }

  /** Even a filler does not get through, so the neighbour may have lost its place. */
  get isStuck(): boolean {
    return (this.kept[0]?.attempts ?? 0) > 2 * MAX_ATTEMPTS
  }

  get isFull(): boolean {
    return this.kept.length >= (this.link.neighbour.takes(Feature.wideWindow) ? ARQ_WINDOW : NARROW_WINDOW)
  }

  send(body: OrderedBody): void {
    const frame = {
      order: this.nextOrder++,
      body,
      sequence: 0,
      sentAtMs: 0,
      firstSentAtMs: 0,
      bytes: 0,
      attempts: 0,
      isSettled: false,
      isDue: false,
    }
    this.kept.push(frame)
    this.attempt(frame)
  }

  get hasDue(): boolean {
    return this.due.length > 0
  }

  /** The next repair is to wait until nothing else is in flight. */
  get repairsAlone(): boolean {
    return (this.due[0]?.attempts ?? 0) >= ATTEMPTS_IN_COMPANY
  }

  /** Sends the oldest lost frame again, unless it has come after all. */
  repeat(): void {
    const frame = this.due.shift()
    if (!frame) return
    frame.isDue = false
    if (frame.isSettled || frame.order < this.floor) return
    this.link.context.counters.framesRepaired++
    this.attempt(frame)
  }

  /** Returns how many frames it has found lost. */
  reported({ acknowledged, expected, held }: ArqReport, rttMs: number): number {
    const { kept } = this
    const nowMs = this.link.context.clock.now()
    const first = this.nextOrder + ahead16(expected, this.nextOrder)
    if (first > this.nextOrder || first < this.expected) return 0
    this.expected = first
    const lost: Kept[] = []
    for (const frame of kept) {
      const place = frame.order - first
      if (place > 0 && !held) break
      // Whatever it said before, it cannot hold the frame that it is waiting for.
      if (place === 0) frame.isSettled = false
      if (frame.isSettled) continue
      if (place < 0 || ((held?.[place >> 3] ?? 0) >> (place & 7)) & 1) this.arrived(frame, acknowledged, rttMs, nowMs)
      else if (frame.sequence > acknowledged && frame.attempts === 1) break
      else if (!frame.isDue && frame.sequence <= acknowledged && this.isOverdue(frame, rttMs, nowMs)) lost.push(frame)
    }
    while (kept[0] && kept[0].order < first) kept.shift()
    if (lost.length > 0 && this.link.mtu.lost(Math.max(...lost.map(({ bytes }) => bytes))))
      for (const frame of kept) frame.attempts = Math.min(frame.attempts, 2)
    for (const [index, frame] of lost.entries()) {
      // A run of losses is more likely a queue that has overflowed, or a moment's fade, than a poor link.
      if (index < MAX_RUN || lost[index - MAX_RUN]?.order !== frame.order - MAX_RUN)
        this.link.estimator.frameEnded(true, nowMs)
      if (frame.attempts >= MAX_ATTEMPTS) this.abandon(frame)
      frame.isDue = true
    }
    if (lost.length > 0) this.due = this.due.concat(lost).sort((a, b) => a.order - b.order)
    return lost.length
  }

  /** The link has failed. Returns what the neighbour is not known to have passed on. */
  giveUp(): OrderedBody[] {
    this.due = []
    return this.kept.splice(0).map(({ body }) => body)
  }

  /** The neighbour's reports have come all the while, so small frames cross the link both ways. */
  private abandon(frame: Kept): void {
    if (frame.bytes > SMALL_FRAME_BYTES) this.link.largeFrameLost()
    frame.body = FILLER
  }

  private attempt(frame: Kept): void {
    frame.attempts++
    frame.sentAtMs = this.link.context.clock.now()
    if (frame.attempts === 1) frame.firstSentAtMs = frame.sentAtMs
    frame.bytes = this.transmit(frame.body, frame.order)
    frame.sequence = this.link.numbers.sent
  }

  private arrived(frame: Kept, acknowledged: number, rttMs: number, nowMs: number): void {
    frame.isSettled = true
    this.delivered++
    this.link.estimator.frameEnded(false, nowMs)
    this.link.mtu.passed(frame.bytes)
    // The latest copy cannot have arrived yet, so an earlier one was only late.
    if ((frame.sequence <= acknowledged && !frame.isDue) || nowMs - this.reorderedAtMs < this.reorderingMs) return
    this.reorderingMs = Math.min(
      MAX_REORDERING_MS,
      Math.max(1.25 * this.reorderingMs + 1, nowMs - frame.firstSentAtMs - rttMs),
    )
    this.reorderedAtMs = nowMs
  }

  private isOverdue({ sentAtMs }: Kept, rttMs: number, nowMs: number): boolean {
    if (nowMs - this.reorderedAtMs > REORDERING_HALF_LIFE_MS) {
      this.reorderingMs = Math.floor(this.reorderingMs / 2)
      this.reorderedAtMs = nowMs
    }
    return this.reorderingMs === 0 || nowMs - sentAtMs >= rttMs + this.reorderingMs
  }
}

// The receiving half of hop-by-hop ARQ: it restores the order, and acknowledges seldom. Any frame that goes the other way
// carries the acknowledgement, so an `ack` of its own is sent only when none has for a while, or to list gaps.
import { Timer } from '../../base/clock.js'
import type { Context } from '../../context/context.js'
import { type Arq, bodyBytes, LINK_TICKS_A_MS, type OrderedBody, type UnicastBody } from '../../wire/frame.js'
import { unwrap32 } from '../../wire/serial.js'
import type { ArqSending, LinkSender, SenderHost } from '../link-sender.js'
import { ReorderBuffer } from './reorder-buffer.js'

export const ACKS = {
  /**
   * Frames that stop short of the number that the sender asks for are acknowledged after this pause. On a slow or crowded
   * channel an `ack` is costly, and the round trip is long. Both ends see about the same one.
   */
  delayMs: { min: 40, max: 500 },
  delayRoundTrips: 0.75,
  delayFrames: 30,
  /** Frames that trickle in put it off for this many pauses at most. */
  maxDelays: 3,
  /** A sender that wants one after so few frames is losing some, and must not be kept waiting. */
  eager: { ackEvery: 4, delayShare: 0.35 },
  /** A gap is reported this soon, and where that takes no airtime from others, so is each frame that comes during it. */
  gapDelayMs: 2,
  /** The times of arrival that one frame lists, and the longest body that they ride with. */
  maxArrivals: 24,
  maxCarrierBytes: 256,
}

export function ackDelayMs({ rttMs = 0, attachment }: Pick<SenderHost, 'rttMs' | 'attachment'>): number {
  const { delayMs, delayRoundTrips, delayFrames } = ACKS
  return Math.min(
    delayMs.max,
    Math.max(delayMs.min, rttMs * delayRoundTrips, attachment.estimators.referenceMs * delayFrames),
  )
}

export class ArqReceiver {
  private buffer: ReorderBuffer | undefined
  private readonly timer: Timer
  private unacknowledged = 0
  private dueByMs = 0
  private isAckDue = false
  /** When the highest frame came, and the unreported ones just before it, in ticks. */
  private latest = { sequence: -Infinity, arrival: 0, isReported: true }
  private earlier: number[] = []

  constructor(
    private readonly context: Context,
    private readonly link: Pick<SenderHost, 'transmit' | 'rttMs' | 'attachment'> & { readonly sender: LinkSender },
  ) {
    this.timer = new Timer(context.clock, () => this.acknowledge())
  }

  /** The ARQ fields of a frame that is about to leave. It serves as an acknowledgement. */
  static fields(
    receiver: ArqReceiver | undefined,
    sending: ArqSending,
    body: UnicastBody,
    listsArrivals: boolean,
  ): Arq {
    const { order, kept, ackEvery } = sending
    const arrivals = receiver?.reported(listsArrivals && bodyBytes(body) <= ACKS.maxCarrierBytes)
    return {
      order,
      kept,
      ackEvery,
      expected: receiver?.buffer?.expected ?? 0,
      arrival: receiver?.latest.arrival ?? 0,
      arrivals,
    }
  }

  /** A frame has come with a higher number than any before. */
  arrived(sequence: number, atMs: number): void {
    const { latest, earlier } = this
    if (sequence !== latest.sequence + 1) earlier.length = 0
    else if (!latest.isReported && earlier.push(latest.arrival) > ACKS.maxArrivals) earlier.shift()
    latest.sequence = sequence
    latest.arrival = Math.round(atMs * LINK_TICKS_A_MS)
    latest.isReported = false
  }

  /** Takes note of a frame, and sends nothing. `isNewest`: none has overtaken it. */
  book(body: UnicastBody, { order: wireOrder, kept, ackEvery }: Arq, isNewest: boolean): void {
    const order = unwrap32(wireOrder, this.buffer?.expected ?? wireOrder)
    // Nothing can have come from beyond the sender's next place. If it seems so, start afresh rather than stay deaf.
    if (body.kind === 'probe' && isNewest && order < (this.buffer?.expected ?? order)) this.buffer = undefined
    const buffer = (this.buffer ??= new ReorderBuffer(order - kept))
    buffer.skipTo(order - kept)
    if (body.kind === 'ack') return
    if (body.kind !== 'probe' && !buffer.accept(order, body)) this.context.counters.droppedDuplicateOrLate++
    this.isAckDue = body.kind === 'probe' ? !body.paddingBytes : ++this.unacknowledged >= ackEvery
    const nowMs = this.context.clock.now()
    const delayMs = ackDelayMs(this.link)
    if (!this.timer.armed)
      this.dueByMs = nowMs + delayMs * (ackEvery <= ACKS.eager.ackEvery ? ACKS.eager.delayShare : ACKS.maxDelays)
    if (this.link.attachment.channel.isContended ? buffer.followsGap(order) : buffer.hasGaps)
      this.dueByMs = Math.min(this.dueByMs, nowMs + ACKS.gapDelayMs)
    this.timer.setAt(Math.min(this.dueByMs, nowMs + delayMs))
  }

  /** Passes on what is in order, and then acknowledges if no answer to that has done so. */
  release(deliver: (body: OrderedBody) => void): void {
    for (let next; (next = this.buffer?.ready.shift());) deliver(next)
    if (this.isAckDue) this.acknowledge()
  }

  stop(): void {
    this.isAckDue = false
    this.timer.stop()
  }

  private acknowledge(): void {
    this.isAckDue = false
    this.timer.clear()
    this.link.transmit({ kind: 'ack', held: this.buffer?.bitmap ?? Buffer.alloc(0) }, this.link.sender.sending)
  }

  private reported(listsArrivals: boolean): number[] | undefined {
    // Only an `ack` can list gaps.
    if (!this.buffer?.hasGaps) {
      this.isAckDue = false
      this.timer.clear()
    }
    this.unacknowledged = 0
    this.latest.isReported = true
    const arrivals = this.earlier.length > 0 ? this.earlier.splice(0) : undefined
    return listsArrivals ? arrivals : undefined
  }
}

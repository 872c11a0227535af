import type { Hop } from '../wire/frame.js'
import { unwrap32 } from '../wire/serial.js'

/** No frame is overtaken by this much. One that seems so is from a link that the neighbour has made anew. */
const MAX_OVERTAKEN = { frames: 2 ** 20, ms: 2000 }

/** The numbers of one link's frames, both ways, as full counts. */
export class FrameNumbers {
  /** Of the latest frame, and of the latest that the neighbour has acknowledged. */
  sent: number
  acknowledged: number
  /** The highest that has come. */
  received: number | undefined
  private receivedAtMs = 0
  private first: number

  constructor(after: number) {
    this.sent = this.acknowledged = after
    this.first = after + 1
  }

  /** The neighbour has acknowledged a frame of this link, so what it reports is not about an earlier link. */
  get isAnswered(): boolean {
    return this.acknowledged >= this.first
  }

  /** The full number of a frame from the neighbour. Undefined if that has started to count afresh. */
  sequenceOf({ sequence }: Hop, nowMs: number): number | undefined {
    const full = unwrap32(sequence, this.received ?? sequence)
    const behind = (this.received ?? full) - full
    return behind > (nowMs - this.receivedAtMs > MAX_OVERTAKEN.ms ? 0 : MAX_OVERTAKEN.frames) ? undefined : full
  }

  arrived(sequence: number, nowMs: number): void {
    this.received = sequence
    this.receivedAtMs = nowMs
  }

  /** `answer`: the frame acknowledges one that was not before. `stale`: a later report has overtaken this one. */
  read(hop: Hop): 'answer' | 'repeat' | 'stale' {
    const acknowledged = unwrap32(hop.acknowledged, this.acknowledged)
    if (acknowledged <= this.acknowledged) return acknowledged === this.acknowledged ? 'repeat' : 'stale'
    if (acknowledged <= this.sent) {
      this.acknowledged = acknowledged
      return 'answer'
    }
    // The neighbour remembers an earlier link, and would take all lower numbers for old ones. Zero stands for none.
    if (hop.acknowledged !== 0 && !this.isAnswered) {
      this.sent = this.acknowledged = acknowledged
      this.first = acknowledged + 1
    }
    return 'stale'
  }
}

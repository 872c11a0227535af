import type { Arq } from '../../wire/frame.js'
import type { SentFrame } from '../estimation/sent-frame.js'

/** More than a window. Older ones are of no use for timing. */
const MAX_FRAMES = 4096

/** The frames that have left and are not yet acknowledged, and when. */
export class Flight {
  /** Probes take no room in the window, or unanswered ones could shut it. */
  frames = 0
  private readonly sent: SentFrame[] = []

  get isEmpty(): boolean {
    return this.sent.length === 0
  }

  add(sequence: number, sentAtMs: number, bytes: number, isProbe: boolean): void {
    if (this.sent.length === MAX_FRAMES) this.remove(1)
    this.sent.push({ sequence, sentAtMs, bytes, ahead: this.frames, isProbe, arrival: undefined })
    if (!isProbe) this.frames++
  }

  /** Removes and returns those up to the highest that the neighbour has. Some of them may have been lost. */
  answered(sequence: number, arq: Arq | undefined): SentFrame[] {
    const after = this.sent.findIndex((frame) => frame.sequence > sequence)
    const answered = this.remove(after < 0 ? this.sent.length : after)
    const earlier = arq?.arrivals ?? []
    for (const frame of answered)
      frame.arrival = frame.sequence === sequence ? arq?.arrival : earlier[earlier.length - (sequence - frame.sequence)]
    return answered
  }

  /** No answer is expected any more. */
  clear(): void {
    this.remove(this.sent.length)
  }

  private remove(count: number): SentFrame[] {
    const removed = this.sent.splice(0, count)
    for (const { isProbe } of removed) if (!isProbe) this.frames--
    return removed
  }
}

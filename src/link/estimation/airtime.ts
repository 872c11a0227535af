// Packet-pair dispersion (Keshav; Draves and others), taken from the traffic itself. A frame that was queued behind
// another arrives one airtime after it, or later if other stations took the channel in between. So a low quantile of
// those gaps is the link's own airtime, however busy the channel is.
import { LINK_TICKS_A_MS } from '../../wire/frame.js'
import { ahead16 } from '../../wire/serial.js'
import type { SentFrame } from './sent-frame.js'

export const AIRTIME = {
  /** A sample spans this many frames, since a host that is late reads several at once. */
  span: 1,
  samples: 64,
  minSamples: 6,
  /** A fast link's answers come too often to be worth timing each. */
  restMs: 3,
  quantile: 0.18,
  /** Shorter frames are mostly preamble and back-off, and say little of the rate. */
  minShareOfFull: 0.3,
  /** What a frame takes beyond its own bytes. */
  overheadBytes: 150,
  /** The least delay is that of the last one or two of these periods, since the two clocks drift. */
  basePeriodMs: 2000,
  /** Samples this old are of another link, for all that is known. */
  keepMs: 2000,
  /** A host takes up frames late by varying times, which makes the shortest gaps about this much too short. */
  hostJitterMs: 0.2,
}

export interface Timing {
  /** Of a full frame. */
  airtimeMs: number
  /** The upper quartile of the gaps between such frames, and their mean. */
  gapMs: number
  meanGapMs: number
  samples: number
}

/** Ticks have 16 bits, so two times that are further apart than this seem to be in the wrong order. */
const MAX_SPAN_MS = 2 ** 15 / LINK_TICKS_A_MS

export class Airtime {
  private samples: number[] = []
  private sampledAtMs = -Infinity
  /** The least time from leaving to arriving, in ticks, with the difference between the clocks. */
  private base: { now: number; before: number; untilMs: number } | undefined
  /** The latest frame whose arrival is known, and the frames since the start of the present sample. */
  private run: { arrival: number; start: number; frames: number; bytes: number } | undefined
  private latest = { sequence: -Infinity, sentAtMs: -Infinity }

  constructor(private readonly fullBytes: number) {}

  /** Undefined unless these frames have added to what is known. */
  add(frames: SentFrame[], nowMs: number): Timing | undefined {
    if (nowMs - this.sampledAtMs < AIRTIME.restMs && this.samples.length === AIRTIME.samples) return undefined
    if (nowMs - this.sampledAtMs > AIRTIME.keepMs) this.samples.length = 0
    const before = this.samples.length
    for (const frame of frames) this.take(frame, nowMs)
    if (this.samples.length === before) return undefined
    this.sampledAtMs = nowMs
    this.samples = this.samples.slice(-AIRTIME.samples)
    if (this.samples.length < AIRTIME.minSamples) return undefined
    const sorted = Float64Array.from(this.samples).sort()
    const at = (quantile: number): number => sorted[Math.floor(sorted.length * quantile)] ?? 0
    return {
      airtimeMs: AIRTIME.hostJitterMs + at(AIRTIME.quantile),
      meanGapMs: sorted.reduce((sum, gap) => sum + gap) / sorted.length,
      gapMs: at(0.75),
      samples: sorted.length,
    }
  }

  private take({ sequence, sentAtMs, bytes, arrival }: SentFrame, nowMs: number): void {
    const sent = Math.round(sentAtMs * LINK_TICKS_A_MS)
    if (arrival !== undefined) this.lowerBase(arrival - sent, nowMs)
    const { run, base, latest } = this
    // Ticks wrap within seconds, so they cannot be compared across a pause: the sender's, or one in the radio's queue.
    const isUnbroken = sentAtMs - latest.sentAtMs < AIRTIME.keepMs && nowMs - latest.sentAtMs < MAX_SPAN_MS
    const follows = sequence === latest.sequence + 1 && isUnbroken
    latest.sequence = sequence
    latest.sentAtMs = sentAtMs
    // Even with no queue at all, it would not have arrived after the one before it did.
    const wasQueued = run && base && follows && ahead16(run.arrival, sent + least(base.now, base.before)) >= -1
    if (!wasQueued || bytes < AIRTIME.minShareOfFull * this.fullBytes) {
      this.run = arrival === undefined ? undefined : { arrival, start: arrival, frames: 0, bytes: 0 }
      return
    }
    run.frames++
    run.bytes += bytes + AIRTIME.overheadBytes
    if (arrival === undefined) return
    run.arrival = arrival
    if (run.frames < AIRTIME.span) return
    const spanMs = Math.max(0, ahead16(arrival, run.start)) / LINK_TICKS_A_MS
    this.samples.push((spanMs * (this.fullBytes + AIRTIME.overheadBytes)) / run.bytes)
    run.start = arrival
    run.frames = run.bytes = 0
  }

  private lowerBase(ticks: number, nowMs: number): void {
    const { base } = this
    if (base && nowMs < base.untilMs) return void (base.now = least(base.now, ticks))
    const before = base && nowMs < base.untilMs + AIRTIME.basePeriodMs ? base.now : ticks
    this.base = { now: ticks, before, untilMs: nowMs + AIRTIME.basePeriodMs }
  }
}

function least(a: number, b: number): number {
  return ahead16(a, b) < 0 ? a : b
}

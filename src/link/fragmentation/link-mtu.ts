// Black hole detection and probing, as in DPLPMTUD (RFC 8899), for one link. No ICMP is needed.
import type { Context } from '../../context/context.js'
import { frameBytesForMtu, SMALL_FRAME_BYTES } from '../../wire/frame.js'

export const LINK_MTU = {
  /** Ethernet's, IPv6's least and IPv4's. Finer steps would save nothing, since a frame splits in two either way. */
  plateaus: [frameBytesForMtu(1500), frameBytesForMtu(1280), SMALL_FRAME_BYTES],
  /**
   * So many reports in a row must show that a later frame arrived and none of this size did. With half of all frames lost
   * at random, a lone frame does that once in 4,096, and the first probe puts it right.
   */
  strikes: 12,
  /** The size that failed is tried again, ever less often. */
  probeGapMs: { min: 1000, max: 64_000 },
}

/** The longest frame that a link carries in one piece. */
export class LinkMtu {
  frameBytes: number
  /** The longest frame that has been lost since one as long got through. */
  private suspect = { bytes: 0, strikes: 0 }
  private probe: { bytes: number; gapMs: number; dueMs: number } | undefined

  constructor(private readonly context: Context) {
    this.frameBytes = context.maxFrameBytes
  }

  /** The neighbour has a frame of this length. */
  passed(bytes: number): void {
    if (bytes >= this.suspect.bytes) this.suspect.bytes = this.suspect.strikes = 0
    if (!this.probe || bytes < this.probe.bytes) return
    this.probe = undefined
    this.frameBytes = this.context.maxFrameBytes
  }

  /** A report shows losses, the longest of this length. True if frames have to be shorter from now on. */
  lost(bytes: number): boolean {
    const { suspect } = this
    if (bytes > suspect.bytes) suspect.bytes = bytes
    const plateau = LINK_MTU.plateaus.find((one) => one < Math.min(suspect.bytes, this.frameBytes + 1))
    if (plateau === undefined || bytes <= plateau || ++suspect.strikes < LINK_MTU.strikes) return false
    const gapMs = LINK_MTU.probeGapMs.min
    this.probe = {
      bytes: Math.max(suspect.bytes, this.probe?.bytes ?? 0),
      gapMs,
      dueMs: this.context.clock.now() + gapMs,
    }
    this.suspect = { bytes: 0, strikes: 0 }
    const shrinks = plateau < this.frameBytes
    this.frameBytes = plateau
    return shrinks
  }

  /** The length of a probe, if one is due. */
  takeProbe(): number | undefined {
    const { probe } = this
    if (!probe || this.context.clock.now() < probe.dueMs) return undefined
    probe.gapMs = Math.min(LINK_MTU.probeGapMs.max, 2 * probe.gapMs)
    probe.dueMs = this.context.clock.now() + probe.gapMs
    return probe.bytes
  }
}

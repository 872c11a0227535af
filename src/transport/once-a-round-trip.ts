import type { Acknowledgement } from './acknowledgement.js'

/** Lets one ACK through for each round trip, as TCP times one segment at a time. */
export class OnceARoundTrip {
  private lastAtMs = -Infinity

  passes({ answered, rttMs, nowMs }: Acknowledgement): boolean {
    if (!answered || rttMs === undefined || answered.sentAtMs < this.lastAtMs) return false
    this.lastAtMs = nowMs
    return true
  }
}

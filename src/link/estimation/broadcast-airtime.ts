// A radio broadcasts at its lowest rate: 6 Mb/s at 5 GHz, and often 1 Mb/s at 2.4 GHz, however fast its data goes. Only one
// frame can be on the air, so a broadcast comes at least its own airtime after the frame before it.

export const BROADCAST_AIRTIME = {
  /** A longer gap is idle time: a hello takes less than this at 1 Mb/s. */
  maxMs: 3,
  minMs: 0.3,
  /** The estimate follows this quantile of the other gaps, by steps of this share. */
  quantile: 0.15,
  step: 0.25,
}

export class BroadcastAirtime {
  ms = BROADCAST_AIRTIME.minMs
  private heardAtMs = -Infinity

  frameHeard(atMs: number, isBroadcast: boolean): void {
    const { maxMs, minMs, quantile, step } = BROADCAST_AIRTIME
    const gapMs = atMs - this.heardAtMs
    this.heardAtMs = atMs
    // Broadcasts have a socket of their own, so one may be read after a later frame.
    if (!isBroadcast || gapMs < 0 || gapMs > maxMs) return
    this.ms = Math.max(minMs, this.ms * (1 + step * (quantile - Number(gapMs < this.ms))))
  }
}

import type { Acknowledgement } from '../acknowledgement.js'
import type { CongestionControl } from './congestion-control.js'

/** Section 3.3 of the TPA paper: a small fixed window, or a window of 1 after some timeouts in a row. */
export class TpaWindow implements CongestionControl {
  private isCongested = false
  private timeouts = 0
  private acks = 0

  constructor(private readonly options: { window: number; thCong: number; thAck: number }) {}

  get cwnd(): number {
    return this.isCongested ? 1 : this.options.window
  }

  acknowledged({ acked }: Acknowledgement): void {
    if (acked.length === 0) return
    this.timeouts = 0
    if (++this.acks >= this.options.thAck) this.isCongested = false
  }

  lost(): void {
    // A gap among the ACKs is no sign of congestion here.
  }

  timedOut(): void {
    this.acks = 0
    if (++this.timeouts >= this.options.thCong) this.isCongested = true
  }

  routeChanged(): void {
    this.isCongested = false
    this.timeouts = 0
  }
}

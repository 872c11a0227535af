import type { LossHost } from './loss-control.js'

/** Makes all the losses of one window count as one sign of congestion (RFC 6582's `recover`). */
export class Recovery {
  /** In fast recovery, the window does not grow. */
  isActive = false
  private point = 0

  constructor(private readonly host: LossHost) {}

  /** Some of what was outstanding at the last loss or timeout is still unacknowledged. */
  get isBehind(): boolean {
    return this.host.scoreboard.lowestIndex < this.point
  }

  /** A loss has been found. Starts fast recovery, unless the window has already been cut for it. */
  lost({ isCongestion = true } = {}): void {
    if (this.isBehind) return
    this.point = this.host.scoreboard.nextIndex
    this.isActive = true
    if (isCongestion) this.host.congested()
    this.host.retransmitAtOnce()
  }

  acknowledged(): void {
    if (!this.isBehind) this.isActive = false
  }

  /** Ends fast recovery early, so that the next loss counts anew. */
  abandon(): void {
    this.point = 0
    this.isActive = false
  }

  timedOut(): void {
    this.point = this.host.scoreboard.nextIndex
    this.isActive = false
  }
}

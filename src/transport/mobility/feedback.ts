// Senders that wait for word of a new route. Each stays frozen for `limitMs` at most, and is then plain TCP again.
import type { RouteSignal } from '../../context/events.js'
import { SEEK_INTERVAL_MS } from './freeze-triggers.js'
import { Freezer, type MobilityHost, type RouteNotice } from './mobility.js'

abstract class AwaitsRestoration extends Freezer {
  private frozenAtMs = 0
  /** Since when this node has had its present route, if it has had to find one. */
  private restoredAtMs = -Infinity

  constructor(
    host: MobilityHost,
    private readonly limitMs: number,
  ) {
    super(host)
  }

  signalled(kind: RouteSignal['kind']): void {
    if (kind !== 'routeChanged') this.restoredAtMs = kind === 'routeRestored' ? this.host.clock.now() : -Infinity
  }

  /** There is a new route, and word of it has been lost or has overtaken the notice. Section 2 assumes that it never is. */
  protected abstract overdue(): void

  protected failed(): void {
    if (!this.host.isFrozen) this.frozenAtMs = this.host.clock.now()
    if (this.host.scoreboard.unacked.length > 0) this.freeze({ tickAfterMs: 0, limitMs: this.limitMs })
  }

  protected override tick(): number {
    if (this.restoredAtMs > this.frozenAtMs - this.host.timing.rtoMs) this.overdue()
    else this.host.seekRoute()
    return this.host.isFrozen ? SEEK_INTERVAL_MS : Infinity
  }
}

/**
 * TCP-F resumes from the segment that the notice of failure named. If a second link failed further on, earlier segments
 * are missing too, and duplicate ACKs follow.
 */
export class TcpFeedback extends AwaitsRestoration {
  private sequence = Infinity

  notified({ type, sequence = Infinity }: RouteNotice): void {
    if (type === 'restoration') return this.resumeFrom(this.sequence)
    this.sequence = this.host.isFrozen ? Math.min(this.sequence, sequence) : sequence
    this.failed()
  }

  protected overdue(): void {
    this.resumeFrom(this.sequence)
  }
}

/** With TCP-FSR the receiver hears of the new route, and its ACK tells the sender where to resume. */
export class FastStateRecovery extends AwaitsRestoration {
  notified({ type }: RouteNotice): void {
    if (type === 'failure') this.failed()
  }

  acknowledged(): void {
    this.resumeFrom(-Infinity)
  }

  /** A probe does what a notice to the receiver would. */
  protected overdue(): void {
    this.host.probe()
  }
}

// Senders that wait for word of a new route. Each stays frozen for `limitMs` at most, and is then plain TCP again.
import { SEEK_INTERVAL_MS } from './freeze-triggers.js'
import { Freezer, type MobilityHost, type RouteNotice } from './mobility.js'

abstract class AwaitsRestoration extends Freezer {
  constructor(
    host: MobilityHost,
    private readonly limitMs: number,
  ) {
    super(host)
  }

  protected failed(): void {
    if (this.host.scoreboard.unacked.length > 0) this.freeze({ tickAfterMs: 0, limitMs: this.limitMs })
  }

  protected override tick(): number {
    this.host.seekRoute()
    return SEEK_INTERVAL_MS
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
}

/** With TCP-FSR the receiver hears of the new route, and its ACK tells the sender where to resume. */
export class FastStateRecovery extends AwaitsRestoration {
  notified({ type }: RouteNotice): void {
    if (type === 'failure') this.failed()
  }

  acknowledged(): void {
    this.resumeFrom(-Infinity)
  }
}

// Senders that a notice of failure freezes, and that an ACK thaws.
import type { Acknowledgement } from '../acknowledgement.js'
import { Freezer, type MobilityHost, type RouteNotice } from './mobility.js'

/** Holland and Vaidya's TCP-ELFN. Its probe is the first segment of the window, so probes that pile up bring duplicate ACKs. */
export class TcpElfn extends Freezer {
  constructor(
    host: MobilityHost,
    private readonly probeMs: number,
  ) {
    super(host)
  }

  notified({ type }: RouteNotice): void {
    if (type === 'failure' && this.host.scoreboard.unacked.length > 0) this.freeze({ tickAfterMs: this.probeMs })
  }

  acknowledged({ advanced }: Acknowledgement): void {
    if (advanced) this.thaw()
  }

  protected override tick(): number {
    const [first] = this.host.scoreboard.unacked
    if (first) this.host.resend(first)
    return this.probeMs
  }
}

/** simELFN sends no probe. It waits for the ACK of a packet that routing has kept, or else for as long as routing would keep one. */
export class SimElfn extends Freezer {
  constructor(
    host: MobilityHost,
    private readonly options: { sendTimeoutMs: number; alpha: number },
  ) {
    super(host)
  }

  notified({ type }: RouteNotice): void {
    const { host, options } = this
    if (type !== 'failure' || host.scoreboard.unacked.length === 0) return
    this.freeze({ limitMs: options.sendTimeoutMs - options.alpha * (host.timing.srttMs ?? 0) })
  }

  acknowledged({ advanced }: Acknowledgement): void {
    if (advanced) this.thaw()
  }
}

/** Section 3.1 of the TPA paper, and ATCP's persist state: empty probes, and a fresh start on the new route. */
export class ProbeAndRestart extends Freezer {
  private failedSequence: number | undefined

  constructor(
    host: MobilityHost,
    private readonly probeMs: number,
  ) {
    super(host)
  }

  notified({ type, sequence }: RouteNotice): void {
    if (type !== 'failure' || this.host.isFrozen || !this.host.hasWork) return
    this.failedSequence = sequence
    this.freeze({ tickAfterMs: this.probeMs })
  }

  acknowledged(): void {
    const { host } = this
    if (!host.isFrozen) return
    host.routeChanged()
    const failed = host.scoreboard.unacked.find(({ start }) => start === this.failedSequence)
    if (failed) host.resend(failed)
    this.thaw()
  }

  protected override tick(): number {
    this.host.probe()
    return this.probeMs
  }
}

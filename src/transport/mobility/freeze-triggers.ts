import type { RouteSignal } from '../../context/events.js'
import { Freezer, type MobilityHost } from './mobility.js'

/** How often a frozen sender makes sure that routing is still searching. It sends nothing itself. */
export const SEEK_INTERVAL_MS = 1000

/**
 * Bakshi's triggers: the source's own routing freezes and thaws its connections, with no packet of their own. At the thaw,
 * what was unacknowledged is sent again (section 3.1.3), though the code of section 4.5.2.4 only restarts the timers.
 */
export class FreezeTriggers extends Freezer {
  constructor(
    host: MobilityHost,
    private readonly resends = true,
  ) {
    super(host)
  }

  signalled(kind: RouteSignal['kind']): void {
    if (kind === 'routeFailed') this.freeze({ tickAfterMs: 0 })
    else if (kind === 'routeRestored') this.resumeFrom(this.resends ? -Infinity : Infinity)
  }

  writtenWhileFrozen(): void {
    this.tickNow()
  }

  protected override tick(): number {
    if (!this.host.hasWork) return Infinity
    this.host.seekRoute()
    return SEEK_INTERVAL_MS
  }
}

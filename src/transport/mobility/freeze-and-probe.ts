import type { RouteSignal } from '../../context/events.js'
import type { Acknowledgement } from '../acknowledgement.js'
import { Freezer, type MobilityHost } from './mobility.js'

/**
 * Freezes while this node has no route. Routing searches only for packets that wait, so probes keep the search going.
 * Once it succeeds, the answer to one more probe shows what was lost with the old route.
 */
export class FreezeAndProbe extends Freezer {
  private frozenAtMs = Infinity

  constructor(
    host: MobilityHost,
    private readonly probeMs: number,
  ) {
    super(host)
  }

  signalled(kind: RouteSignal['kind']): void {
    if (kind === 'routeRestored') return this.thaw()
    if (kind !== 'routeFailed' || this.host.isFrozen) return
    this.frozenAtMs = this.host.clock.now()
    this.freeze({ tickAfterMs: 0 })
  }

  /** A packet that left after the freeze has got through, whatever routing said. */
  acknowledged({ answered }: Acknowledgement): void {
    if (answered && answered.sentAtMs > this.frozenAtMs) this.thaw()
  }

  writtenWhileFrozen(): void {
    this.tickNow()
  }

  override thaw(): void {
    if (this.host.isFrozen && this.host.hasWork) this.host.probe()
    super.thaw()
  }

  protected override tick(): number {
    if (!this.host.hasWork) return Infinity
    this.host.probe()
    return this.probeMs
  }
}

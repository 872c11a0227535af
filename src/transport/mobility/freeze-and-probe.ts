import { Timer } from '../../clock.js'
import type { RouteSignal } from '../../events.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { Mobility, MobilityHost } from './mobility.js'

const PROBE_INTERVAL_MS = 250

/**
 * Freezes while this node has no route. Routing searches only for packets that wait, so probes keep the search going.
 * Once it succeeds, the answer to one more probe shows what was lost with the old route.
 */
export class FreezeAndProbe implements Mobility {
  private frozenAtMs: number | undefined
  private readonly timer: Timer

  constructor(private readonly host: MobilityHost) {
    this.timer = new Timer(host.clock, () => {
      if (!host.hasWork) return
      this.timer.setAfter(PROBE_INTERVAL_MS)
      host.probe()
    })
  }

  signalled(kind: RouteSignal['kind']): void {
    if (kind === 'routeRestored') return this.thaw()
    if (kind !== 'routeFailed' || this.frozenAtMs !== undefined) return
    this.frozenAtMs = this.host.clock.now()
    this.host.freeze()
    this.timer.setAfter(0)
  }

  /** A packet that left after the freeze has got through, whatever routing said. */
  acknowledged({ answered }: Acknowledgement): void {
    if (answered && answered.sentAtMs > (this.frozenAtMs ?? Infinity)) this.thaw()
  }

  writtenWhileFrozen(): void {
    if (!this.timer.armed) this.timer.setAfter(0)
  }

  stop(): void {
    this.timer.stop()
  }

  private thaw(): void {
    if (this.frozenAtMs === undefined) return
    this.frozenAtMs = undefined
    this.timer.clear()
    if (this.host.hasWork) this.host.probe()
    this.host.thaw()
  }
}

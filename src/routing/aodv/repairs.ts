import type { Address } from '../../base/address.js'
import type { Scheduled } from '../../base/clock.js'
import { LOCAL_ADD_TTL, MAX_REPAIR_TTL } from './constants.js'
import type { Route } from './route-table.js'
import type { AodvState } from './state.js'
import { ringWaitMs } from './tuning.js'

/**
 * Local repair (RFC 3561, section 6.12): a relay looks for a way round a break, once and nearby, before it tells the
 * sources. The RREQ rate limit bounds how many run at a time.
 */
export class Repairs {
  private readonly running = new Map<Address, { route: Route; oldHops: number; ttl: number; deadline: Scheduled }>()

  constructor(private readonly state: AodvState) {}

  /** True if the route is now under repair. */
  start(route: Route, hopsFromSource: number): boolean {
    const { context, tuning, host, outbox, load } = this.state
    const { destination, hops } = route
    if (this.running.has(destination)) return true
    const ttl = Math.min(tuning.netDiameter, Math.max(hops, Math.ceil(hopsFromSource / 2)) + LOCAL_ADD_TTL)
    if (!route.repairable || hops > MAX_REPAIR_TTL || !outbox.request(destination, ttl)) return false
    context.counters.localRepairs++
    const deadline = context.clock.at(
      context.clock.now() + ringWaitMs(tuning, ttl, host.slowestLinkMs()) * Math.sqrt(load?.patience ?? 1),
      () => {
        this.running.delete(destination)
        route.repairable = false
        outbox.reportToPrecursors([route])
        host.gaveUp(destination, 'relayed')
      },
    )
    this.running.set(destination, { route, oldHops: hops, ttl, deadline })
    return true
  }

  /** A link that was given up is back, so the routes that broke with it may be too. */
  retryVia(neighbour: Address): void {
    for (const [destination, { route, ttl }] of this.running)
      if (route.nextHop === neighbour) this.state.outbox.request(destination, ttl)
  }

  /** The destination can be reached again. */
  end(destination: Address): void {
    const repair = this.running.get(destination)
    if (!repair) return
    repair.deadline.cancel()
    this.running.delete(destination)
    if (repair.route.hops > repair.oldHops) this.state.outbox.reportToPrecursors([repair.route], true)
  }

  stop(): void {
    for (const { deadline } of this.running.values()) deadline.cancel()
    this.running.clear()
  }
}

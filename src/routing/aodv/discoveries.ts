import type { Address } from '../../base/address.js'
import { Timer } from '../../base/clock.js'
import { RREQ_RATELIMIT, TTL_INCREMENT, TTL_THRESHOLD } from './constants.js'
import type { AodvState } from './state.js'
import { ringWaitMs } from './tuning.js'

const MAX_DISCOVERIES = 256
const MIN_RETRY_GAP_MS = 100

interface Discovery {
  ttl: number
  floods: number
  sentAtMs: number
  readonly timer: Timer
}

/** Searches for routes for this node's own packets, in expanding rings (RFC 3561, sections 6.3 and 6.4). */
export class Discoveries {
  private readonly running = new Map<Address, Discovery>()

  constructor(private readonly state: AodvState) {}

  start(destination: Address): void {
    const { context, table, host, tuning } = this.state
    if (this.running.has(destination)) return
    if (this.running.size >= MAX_DISCOVERIES) return host.gaveUp(destination, 'own')
    const lastHops = table.get(destination)?.hops
    const discovery: Discovery = {
      ttl: lastHops === undefined ? tuning.ttlStart : lastHops + TTL_INCREMENT,
      floods: 0,
      sentAtMs: -Infinity,
      timer: new Timer(context.clock, () => this.attempt(destination, discovery)),
    }
    this.running.set(destination, discovery)
    this.attempt(destination, discovery)
    host.signal({ kind: 'routeFailed', destination })
  }

  end(destination: Address): void {
    this.running.get(destination)?.timer.stop()
    this.running.delete(destination)
  }

  /** Something has changed that gives a search a better chance than it had. */
  retrySoon(): void {
    const nowMs = this.state.context.clock.now()
    for (const discovery of this.running.values()) {
      discovery.floods = Math.max(0, discovery.floods - 1)
      discovery.timer.setWithin(Math.max(0, discovery.sentAtMs + MIN_RETRY_GAP_MS * this.patience ** 2 - nowMs))
    }
  }

  stop(): void {
    for (const destination of this.running.keys()) this.end(destination)
  }

  private get patience(): number {
    return this.state.load?.patience ?? 1
  }

  private attempt(destination: Address, discovery: Discovery): void {
    const { context, tuning, host, outbox } = this.state
    // The first ring may be wider than the threshold: it is set by where the destination last was.
    const isRing = discovery.ttl <= (discovery.sentAtMs === -Infinity ? tuning.netDiameter - 1 : TTL_THRESHOLD)
    const waitMs = isRing
      ? ringWaitMs(tuning, discovery.ttl, host.slowestLinkMs())
      : tuning.floodWaitsMs[discovery.floods]
    if (waitMs === undefined) {
      this.end(destination)
      return host.gaveUp(destination, 'own')
    }
    if (!outbox.request(destination, isRing ? discovery.ttl : tuning.netDiameter)) {
      return discovery.timer.setAfter((1000 / RREQ_RATELIMIT) * (1 + context.random()))
    }
    if (isRing) discovery.ttl += tuning.ttlIncrement
    else discovery.floods++
    discovery.sentAtMs = context.clock.now()
    discovery.timer.setAfter(waitMs * this.patience)
  }
}

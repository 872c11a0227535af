import type { Address } from '../../base/address.js'
import { type Clock, Timer } from '../../base/clock.js'
import { MAX_HOPS } from '../../wire/dsr.js'
import { MAX_REQUEST_PERIOD_MS, MAX_REQUEST_REXMT, NONPROP_REQUEST_TIMEOUT_MS, REQUEST_PERIOD_MS } from './constants.js'

const MAX_DISCOVERIES = 256

export interface DiscoveryHost {
  request(target: Address, ttl: number): void
  /** The send buffer holds a packet of this node's own for it. */
  isAwaited(target: Address): boolean
  gaveUp(target: Address): void
}

interface Discovery {
  floods: number
  /** A route has been asked for since the last request. */
  isWanted: boolean
  /** The last wait has run out with nobody asking. The back-off is kept for one more. */
  isIdle: boolean
  readonly timer: Timer
}

/** Route Discovery (RFC 4728, sections 3.3.3 and 8.2.1): the neighbours first, then floods with exponential back-off. */
export class Discoveries {
  private readonly running = new Map<Address, Discovery>()

  constructor(
    private readonly clock: Clock,
    private readonly host: DiscoveryHost,
  ) {}

  /** True if this starts a discovery. */
  start(target: Address): boolean {
    const known = this.running.get(target)
    if (known) {
      known.isWanted = true
      if (known.isIdle) this.flood(target, known)
      return false
    }
    if (this.running.size >= MAX_DISCOVERIES) {
      this.host.gaveUp(target)
      return false
    }
    const timer = new Timer(this.clock, () => this.expire(target, discovery))
    const discovery: Discovery = { floods: 0, isWanted: true, isIdle: false, timer }
    this.running.set(target, discovery)
    this.host.request(target, 1)
    timer.setAfter(NONPROP_REQUEST_TIMEOUT_MS)
    return true
  }

  end(target: Address): void {
    this.running.get(target)?.timer.stop()
    this.running.delete(target)
  }

  stop(): void {
    for (const target of this.running.keys()) this.end(target)
  }

  private expire(target: Address, discovery: Discovery): void {
    if (discovery.isIdle || discovery.floods > MAX_REQUEST_REXMT) {
      this.end(target)
      this.host.gaveUp(target)
    } else if (discovery.isWanted || this.host.isAwaited(target)) {
      this.flood(target, discovery)
    } else {
      discovery.isIdle = true
      discovery.timer.setAfter(MAX_REQUEST_PERIOD_MS)
    }
  }

  private flood(target: Address, discovery: Discovery): void {
    discovery.isWanted = discovery.isIdle = false
    discovery.timer.setAfter(Math.min(MAX_REQUEST_PERIOD_MS, REQUEST_PERIOD_MS * 2 ** discovery.floods++))
    this.host.request(target, MAX_HOPS)
  }
}

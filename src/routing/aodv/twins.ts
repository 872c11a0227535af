// Duplicate address detection. A boot that has ended never speaks again, so an address that goes back to an earlier boot
// belongs to two nodes. Requests and replies name the boot of the node that they come from.
import type { Address } from '../../base/address.js'
import { Timer } from '../../base/clock.js'
import { RecentMap } from '../../base/recent-map.js'
import { NET_TRAVERSAL_TIME_MS, PATH_DISCOVERY_TIME_MS } from './constants.js'
import type { AodvState } from './state.js'

const MEMORY_MS = 600_000
const MAX_ADDRESSES = 8192
/** Longer than a request lives, or two twins would answer each other for ever. */
const MIN_ANSWER_GAP_MS = NET_TRAVERSAL_TIME_MS

interface Boots {
  current: number
  /** When a reply last named it. */
  repliedAtMs: number
  previous: { boot: number; endedAtMs: number } | undefined
}

export class Twins {
  private readonly known: RecentMap<Address, Boots>
  private readonly startedAtMs: number
  private readonly check: Timer
  private suspect: Address | undefined
  private soughtAtMs = -Infinity

  constructor(private readonly state: AodvState) {
    const { context, outbox, tuning } = state
    this.known = new RecentMap(context.clock, MEMORY_MS, MAX_ADDRESSES)
    this.startedAtMs = context.clock.now()
    this.check = new Timer(context.clock, () =>
      outbox.request(this.suspect ?? context.address, tuning.netDiameter, 'fresh'),
    )
  }

  /** Asks the whole mesh for this node's own address. A twin answers in kind. */
  seek(): void {
    const { context, outbox, tuning } = this.state
    this.soughtAtMs = context.clock.now()
    outbox.request(context.address, tuning.netDiameter, 'fresh')
  }

  heard(address: Address, boot: number | undefined, inA: 'request' | 'reply'): void {
    const { context } = this.state
    if (boot === undefined) return
    if (address === context.address) return this.ownNameHeard(boot)
    const nowMs = context.clock.now()
    const boots = this.known.get(address) ?? { current: boot, repliedAtMs: -Infinity, previous: undefined }
    this.known.set(address, boots)
    if (boot === boots.previous?.boot) {
      if (nowMs - boots.previous.endedAtMs >= NET_TRAVERSAL_TIME_MS) this.conflict(address)
      return
    }
    if (boot !== boots.current) {
      boots.previous = { boot: boots.current, endedAtMs: nowMs }
      boots.current = boot
      // Two have answered one search. It may have been a restart, so ask again once the old boot's messages have died out.
      if (inA === 'reply' && nowMs - boots.repliedAtMs < NET_TRAVERSAL_TIME_MS) {
        this.suspect = address
        this.check.setAfter(NET_TRAVERSAL_TIME_MS)
      }
    }
    if (inA === 'reply') boots.repliedAtMs = nowMs
  }

  stop(): void {
    this.check.stop()
  }

  private ownNameHeard(boot: number): void {
    const { context } = this.state
    const nowMs = context.clock.now()
    // Messages of this node's own earlier boot may be about for a while.
    if (boot === context.boot || nowMs - this.startedAtMs <= PATH_DISCOVERY_TIME_MS) return
    this.conflict(context.address)
    if (nowMs - this.soughtAtMs > MIN_ANSWER_GAP_MS) this.seek()
  }

  private conflict(address: Address): void {
    this.state.context.emit({ kind: 'addressConflict', address, carrier: undefined })
  }
}

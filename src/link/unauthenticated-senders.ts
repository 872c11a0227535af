import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import type { Refusal, UnauthenticatedSender } from '../context/events.js'
import { TokenBucket } from '../base/token-bucket.js'
import type { RoutingName } from '../wire/frame.js'
import type { Carrier } from './carrier.js'

const MAX_SENDERS = 64
/** Longer than the longest gap between two hellos. */
const KEEP_MS = 12_000

/** Who is heard and is no neighbour, and why. It is for people: nothing in the protocol depends on it. */
export class UnauthenticatedSenders {
  private readonly table = new Map<string, UnauthenticatedSender & { atMs: number }>()
  /** Each entry is an event, and one in a full table a search for room. A flood must not cause either for every frame. */
  private readonly entries: TokenBucket

  constructor(private readonly context: Context) {
    this.entries = new TokenBucket(context.clock, MAX_SENDERS)
  }

  all(): UnauthenticatedSender[] {
    for (const [key, { atMs }] of this.table) if (this.context.clock.now() - atMs > KEEP_MS) this.table.delete(key)
    return [...this.table.values()]
  }

  refused(carrier: Carrier, from: unknown, reason: Refusal, address?: Address, routing?: RoutingName): void {
    const endpoint = carrier.describe(from)
    const key = `${carrier.name} ${endpoint}`
    const atMs = this.context.clock.now()
    const known = this.table.get(key)
    // Not every frame of a node with another key shows that.
    const isSame = known?.reason === reason || (known?.reason === 'wrongKey' && reason === 'unproven')
    if (known && isSame && atMs - known.atMs <= KEEP_MS) {
      if (known.reason === reason) known.atMs = atMs
    } else if (this.entries.take() && (known || this.all().length < MAX_SENDERS)) {
      const sender = { carrier: carrier.name, endpoint, reason, address, routing, sinceMs: atMs, atMs }
      this.table.set(key, sender)
      this.context.emit({ kind: 'senderRefused', sender })
    }
  }

  accepted(carrier: Carrier, from: unknown): void {
    if (this.table.size > 0) this.table.delete(`${carrier.name} ${carrier.describe(from)}`)
  }
}

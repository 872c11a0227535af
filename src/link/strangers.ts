import type { Address } from '../address.js'
import type { Context } from '../context.js'
import { TokenBucket } from '../token-bucket.js'
import type { Carrier } from './carrier.js'

const MAX_STRANGERS = 64
/** Longer than the longest gap between two hellos. */
const KEEP_MS = 12_000

/** `unproven`: it has not answered a challenge, so the link works one way, or its frames are a recording. */
export type Refusal = 'otherVersion' | 'hasKey' | 'hasNoKey' | 'wrongKey' | 'unproven'

/** A sender whose frames are refused. */
export interface Stranger {
  carrier: string
  endpoint: string
  reason: Refusal
  /** As it claims. */
  address: Address | undefined
  sinceMs: number
}

/** Who is heard and is no neighbour, and why. It is for people: nothing in the protocol depends on it. */
export class Strangers {
  private readonly table = new Map<string, Stranger & { atMs: number }>()
  /** Each entry is an event, and one in a full table a search for room. A flood must not cause either for every frame. */
  private readonly entries: TokenBucket

  constructor(private readonly context: Context) {
    this.entries = new TokenBucket(context.clock, MAX_STRANGERS)
  }

  all(): Stranger[] {
    for (const [key, { atMs }] of this.table) if (this.context.clock.now() - atMs > KEEP_MS) this.table.delete(key)
    return [...this.table.values()]
  }

  refused(carrier: Carrier, from: unknown, reason: Refusal, address?: Address): void {
    const endpoint = carrier.describe(from)
    const key = `${carrier.name} ${endpoint}`
    const atMs = this.context.clock.now()
    const known = this.table.get(key)
    // Not every frame of a node with another key shows that.
    const isSame = known?.reason === reason || (known?.reason === 'wrongKey' && reason === 'unproven')
    if (known && isSame && atMs - known.atMs <= KEEP_MS) {
      if (known.reason === reason) known.atMs = atMs
    } else if (this.entries.take() && (known || this.all().length < MAX_STRANGERS)) {
      const stranger = { carrier: carrier.name, endpoint, reason, address, sinceMs: atMs, atMs }
      this.table.set(key, stranger)
      this.context.emit({ kind: 'strangerHeard', stranger })
    }
  }

  accepted(carrier: Carrier, from: unknown): void {
    if (this.table.size > 0) this.table.delete(`${carrier.name} ${carrier.describe(from)}`)
  }
}

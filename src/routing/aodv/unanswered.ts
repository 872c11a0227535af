import type { Address } from '../../base/address.js'
import type { Rreq } from '../../wire/aodv.js'
import type { AodvState } from './state.js'

/** A source that still wants its route asks again within this time. */
const FRESH_MS = 2000
const MAX_REQUESTS = 16

/**
 * Requests that keep coming, and so are for a node beyond a partition. The partition heals when some node gains a
 * neighbour. The source cannot know when, but that node can pass the latest request on at once.
 */
export class UnansweredRequests {
  private readonly requests = new Map<string, { rreq: Rreq; ttl: number; atMs: number; isRepeated: boolean }>()

  constructor(private readonly state: AodvState) {}

  passedOn(rreq: Rreq, ttl: number): void {
    const { requests } = this
    const atMs = this.state.context.clock.now()
    const key = `${rreq.originator} ${rreq.destination}`
    const isRepeated = atMs - (requests.get(key)?.atMs ?? -Infinity) < FRESH_MS
    requests.delete(key)
    if (requests.size >= MAX_REQUESTS) requests.delete(requests.keys().next().value ?? '')
    requests.set(key, { rreq, ttl, atMs, isRepeated })
  }

  neighbourUp(neighbour: Address): void {
    const { context, table, outbox, load } = this.state
    if ((load?.patience ?? 1) > 2) return
    for (const { rreq, ttl, atMs, isRepeated } of this.requests.values()) {
      const isOldWay = table.get(rreq.destination)?.nextHop === neighbour
      if (!(isRepeated || isOldWay) || context.clock.now() - atMs > FRESH_MS / 2 || neighbour === rreq.originator)
        continue
      if (table.getValid(rreq.originator) && !table.getValid(rreq.destination)) outbox.send(neighbour, ttl, rreq)
    }
  }
}

import type { Context } from '../../context/context.js'
import type { OrderedBody } from '../../wire/frame.js'

const WAIT_MS = 200
const MAX_MESSAGES = 4

/** Routing messages that wait for their link to be shown to work both ways. */
export class Unconfirmed {
  private readonly messages: { body: OrderedBody; atMs: number }[] = []

  constructor(private readonly context: Context) {}

  add(body: OrderedBody): void {
    if (this.messages.push({ body, atMs: this.context.clock.now() }) <= MAX_MESSAGES) return
    this.messages.shift()
    this.context.counters.droppedOneWay++
  }

  /** Removes them all, and returns those that are still fresh. */
  take(): OrderedBody[] {
    const all = this.messages.splice(0)
    const fresh = all.filter(({ atMs }) => this.context.clock.now() - atMs < WAIT_MS)
    this.context.counters.droppedOneWay += all.length - fresh.length
    return fresh.map(({ body }) => body)
  }
}

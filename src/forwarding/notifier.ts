import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import { RecentMap } from '../base/recent-map.js'
import { TokenBucket } from '../base/token-bucket.js'
import { type Notice, QUOTE_BYTES } from '../wire/notice.js'
import type { Packet } from '../wire/packet.js'

/** A window of packets that meets a break brings one notice, which quotes the first. */
const HOLD_OFF_MS = 250
/** Longer than any sender stays frozen unasked. */
const MEMORY_MS = 60_000
const MAX_DESTINATIONS = 1024
const MAX_CONNECTIONS_A_DESTINATION = 64
const NOTICES_A_SECOND = 200

interface Failure {
  notice: Notice
  atMs: number
  /** Who is to hear when the route is back. */
  restorationTo: Address | undefined
}

/** Sends notices of failure and restoration, for packets that ask for them. */
export class Notifier {
  private readonly failures: RecentMap<Address, Map<string, Failure>>
  private readonly budget: TokenBucket

  constructor(
    private readonly context: Context,
    private readonly send: (to: Address, notice: Notice) => void,
  ) {
    this.failures = new RecentMap(context.clock, MEMORY_MS, MAX_DESTINATIONS)
    this.budget = new TokenBucket(context.clock, NOTICES_A_SECOND)
  }

  /** This node could not pass the packet on. */
  failed({ source, destination, payload, notices }: Packet): void {
    if (notices === 'none') return
    const notice: Notice = {
      type: 'failure',
      source,
      destination,
      quote: Buffer.from(payload.subarray(0, QUOTE_BYTES)),
    }
    if (this.remember(notice, notices)) this.post(source, notice)
  }

  /** A source that has been told of a failure may well be the one to find the new route, so it remembers too. */
  remember(notice: Notice, wanted: Packet['notices']): boolean {
    const { source, destination, quote } = notice
    const nowMs = this.context.clock.now()
    const failures = this.failures.get(destination) ?? new Map<string, Failure>()
    // These bytes of a segment name its connection.
    const key = `${source} ${quote.toString('hex', 4, 8)}`
    if (nowMs - (failures.get(key)?.atMs ?? -Infinity) < HOLD_OFF_MS) return false
    const restorationTo =
      wanted === 'restorationToSender' ? source : wanted === 'restorationToReceiver' ? destination : undefined
    failures.delete(key)
    if (failures.size >= MAX_CONNECTIONS_A_DESTINATION) failures.delete(failures.keys().next().value ?? '')
    this.failures.set(destination, failures.set(key, { notice, atMs: nowMs, restorationTo }))
    return true
  }

  routeRestored(destination: Address): void {
    const failures = this.failures.get(destination)
    if (!failures) return
    const waiting = [...failures.values()]
    failures.clear()
    for (const { notice, restorationTo } of waiting) {
      if (restorationTo !== undefined) this.post(restorationTo, { ...notice, type: 'restoration' })
    }
  }

  private post(to: Address, notice: Notice): void {
    if (!this.budget.take()) return
    this.context.counters.noticesSent++
    this.send(to, notice)
  }
}

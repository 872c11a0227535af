import type { Address } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import { TokenBucket } from '../../base/token-bucket.js'
import { bootOf, decodeEnvelope, excludes, type Rerr, type Rrep, type Rreq, steeringOf } from '../../wire/aodv.js'
import { ahead32 } from '../../wire/serial.js'
import { BLACKLIST_TIMEOUT_MS, NET_TRAVERSAL_TIME_MS, PATH_DISCOVERY_TIME_MS } from './constants.js'
import type { Deferrals } from './deferrals.js'
import { type Offer, type Route, UNKNOWN_SEQUENCE } from './route-table.js'
import type { AodvState } from './state.js'
import type { Twins } from './twins.js'

const MAX_SEEN_REQUESTS = 16_384
/** What a hundred nodes may start between them. */
const RELAYED_REQUESTS_A_SECOND = 1000
const MAX_BLACKLISTED = 512
const MAX_HOP_COUNT = 255
/** Bounds the lifetime that a RREP can ask for. */
const MAX_LIFETIME_MS = 60_000

export interface InboxHooks {
  routeRestored(destination: Address): void
  routesFailed(routes: Route[]): void
  requestPassedOn(rreq: Rreq, ttl: number): void
  /** Where a steered request goes next. */
  steer(rreq: Rreq): Address | undefined
  /** This node has learnt the sequence number that it had before it restarted. */
  sequenceRecovered(): void
}

/** Acts on the AODV messages that neighbours send (RFC 3561, sections 6.5 to 6.7 and 6.11). */
export class Inbox {
  private readonly seen: RecentMap<number, true>
  private readonly failedReplies: RecentMap<Address, { atMs: number; isRepeated: boolean }>
  private readonly relayed: TokenBucket

  constructor(
    private readonly state: AodvState,
    private readonly twins: Twins,
    private readonly deferrals: Deferrals | undefined,
    private readonly hooks: InboxHooks,
  ) {
    this.seen = new RecentMap(state.context.clock, PATH_DISCOVERY_TIME_MS, MAX_SEEN_REQUESTS)
    this.failedReplies = new RecentMap(state.context.clock, BLACKLIST_TIMEOUT_MS, MAX_BLACKLISTED)
    this.relayed = new TokenBucket(state.context.clock, RELAYED_REQUESTS_A_SECOND)
  }

  receive(bytes: Buffer, from: Address): void {
    const envelope = decodeEnvelope(bytes)
    if (!envelope || ('hopCount' in envelope.message && envelope.message.hopCount === MAX_HOP_COUNT)) {
      this.state.context.counters.droppedMalformed++
      return
    }
    const { ttl, message } = envelope
    if (message.type === 'rreq') this.requestHeard(message, ttl, from)
    else if (message.type === 'rrep') this.reply(message, ttl, from)
    else if (message.type === 'rerr') this.error(message, from)
  }

  /**
   * Section 6.8: requests from a neighbour that replies cannot reach would only hide those that come another way. One
   * failure is not enough, since a busy channel causes those too.
   */
  sendFailed(bytes: Buffer, to: Address): void {
    if (decodeEnvelope(bytes)?.message.type !== 'rrep') return
    this.failedReplies.set(to, {
      atMs: this.state.context.clock.now(),
      isRepeated: this.recentFailure(to) !== undefined,
    })
  }

  private recentFailure(neighbour: Address): { isRepeated: boolean } | undefined {
    const failure = this.failedReplies.get(neighbour)
    return failure && this.state.context.clock.now() - failure.atMs < BLACKLIST_TIMEOUT_MS ? failure : undefined
  }

  private requestHeard(rreq: Rreq, ttl: number, from: Address): void {
    const { address } = this.state.context
    if (!steeringOf(rreq)) this.state.load?.copyHeard(this.state.host.frameMs(from))
    if (rreq.originator === address) return this.twins.heard(address, bootOf(rreq), 'request')
    if (excludes(rreq, address)) return
    if (!this.deferrals || steeringOf(rreq) || this.seen.get(keyOf(rreq))) this.request(rreq, ttl, from)
    else this.deferrals.defer(from, () => this.request(rreq, ttl, from))
  }

  private request(rreq: Rreq, ttl: number, from: Address): void {
    const { context, table, tuning } = this.state
    const key = keyOf(rreq)
    if (this.seen.get(key)) return this.requestAgain(rreq, from)
    if (this.recentFailure(from)?.isRepeated) return
    this.seen.set(key, true)
    if (!steeringOf(rreq)) this.state.load?.heard()
    this.twins.heard(rreq.originator, bootOf(rreq), 'request')

    const reverse = this.learnReverseRoute(rreq, from)
    if (rreq.destination === context.address) {
      this.answer(rreq, reverse ? reverse.nextHop : from)
      return this.state.host.answered(rreq.originator)
    }
    if (!reverse) return

    const route = table.get(rreq.destination)
    const isFresh = route && (rreq.unknownSequence || ahead32(route.sequence, rreq.destinationSequence) >= 0)
    // A route that leads back through the neighbour that asks is of no use to it.
    if (isFresh && route.valid && !rreq.destinationOnly && route.nextHop !== from) {
      this.advertise(route, reverse, tuning.netDiameter)
      if (rreq.gratuitous) this.advertise(reverse, route, tuning.netDiameter)
    } else if (ttl > 1 && !this.relayed.take()) {
      context.counters.droppedRateLimit++
    } else if (ttl > 1) {
      const wanted = isFresh ? { unknownSequence: false, destinationSequence: route.sequence } : {}
      this.passOn({ ...rreq, ...wanted, hopCount: rreq.hopCount + 1 }, ttl - 1, from)
    }
  }

  private passOn(rreq: Rreq, ttl: number, from: Address): void {
    const { outbox } = this.state
    if (steeringOf(rreq)) {
      const nextHop = this.hooks.steer(rreq)
      if (nextHop !== undefined && nextHop !== from) outbox.send(nextHop, ttl, rreq)
      return
    }
    outbox.flood(ttl, rreq, from)
    if (!rreq.destinationOnly) this.hooks.requestPassedOn(rreq, ttl)
  }

  /** The first copy of a request has come the quickest way, which with jitter is often not the shortest. */
  private requestAgain(rreq: Rreq, from: Address): void {
    const { context, table } = this.state
    if (context.plainAodv) return
    const known = table.getValid(rreq.originator)
    if (known?.sequence !== rreq.originatorSequence || rreq.hopCount + 1 >= known.hops || this.deferrals?.isDear(from))
      return
    if (this.learnReverseRoute(rreq, from) && rreq.destination === context.address) this.answer(rreq, from)
  }

  /**
   * A node that restarts counts from 1 again, so its requests look stale and would get it no route back. It is told
   * its old number by a request for it, since a destination adopts the number that it is asked for.
   */
  private learnReverseRoute(rreq: Rreq, from: Address): Route | undefined {
    const { context, table, outbox, tuning } = this.state
    const { originator: destination, originatorSequence: sequence } = rreq
    const hops = rreq.hopCount + 1
    const boot = bootOf(rreq)
    const known = table.get(destination)
    // A request also looks stale if a later one from the same boot has just overtaken it.
    const mayBeOvertaken =
      known?.valid && known.boot === boot && context.clock.now() - known.sequenceAtMs < NET_TRAVERSAL_TIME_MS
    if (known && ahead32(sequence, known.sequence) < 0 && !mayBeOvertaken) {
      outbox.request(destination, hops, 'fresh')
      return undefined
    }
    const lifetimeMs = Math.max(PATH_DISCOVERY_TIME_MS, tuning.activeRouteTimeoutMs)
    const route = this.learn({ destination, sequence, hops, nextHop: from, lifetimeMs })
    if (route) route.boot = boot
    return route
  }

  private answer(rreq: Rreq, via: Address): void {
    const { context, outbox, tuning } = this.state
    // Breaks raise the number by one. A longer leap is a number from before a restart.
    if (!rreq.unknownSequence && outbox.raiseSequence(rreq.destinationSequence) > 1) this.hooks.sequenceRecovered()
    const expiresAtMs = context.clock.now() + 2 * tuning.activeRouteTimeoutMs // MY_ROUTE_TIMEOUT
    const self = { destination: context.address, sequence: outbox.sequence, hops: 0, expiresAtMs }
    outbox.reply(self, rreq.originator, via, tuning.netDiameter, context.boot)
  }

  private reply(rrep: Rrep, ttl: number, from: Address): void {
    const { table, outbox } = this.state
    if (rrep.ackRequired) outbox.send(from, 1, { type: 'rrepAck', extensions: [] })
    this.twins.heard(rrep.destination, bootOf(rrep), 'reply')
    const route = this.learn({
      destination: rrep.destination,
      sequence: rrep.destinationSequence,
      hops: rrep.hopCount + 1,
      nextHop: from,
      lifetimeMs: Math.min(rrep.lifetimeMs, MAX_LIFETIME_MS),
    })
    // Passed on even if it changed nothing here, or the originator would never hear of the route.
    const reverse = table.getValid(rrep.originator)
    if (route && reverse && ttl > 1) this.advertise(route, reverse, ttl - 1, bootOf(rrep))
  }

  /** Sends a RREP for `route` along `towards`. */
  private advertise(route: Route, towards: Route, ttl: number, boot?: number): void {
    const { table, outbox, tuning } = this.state
    route.precursors.add(towards.nextHop)
    towards.precursors.add(route.nextHop)
    table.extend(towards, tuning.activeRouteTimeoutMs)
    outbox.reply(route, towards.destination, towards.nextHop, ttl, boot)
  }

  private error({ unreachable, noDelete }: Rerr, from: Address): void {
    const { table, outbox, host } = this.state
    const routes: Route[] = []
    for (const { destination, sequence } of unreachable) {
      const route = table.getValid(destination)
      if (route?.nextHop !== from) continue
      // With no number, the next hop says that it has no entry at all. That is a break like any other.
      const isUnknown = sequence === UNKNOWN_SEQUENCE
      if (!isUnknown && ahead32(sequence, route.sequence) < (noDelete ? 0 : 1)) continue
      routes.push(route)
      if (noDelete) continue
      table.invalidate(route, isUnknown ? undefined : sequence)
      route.repairable = false
    }
    outbox.reportToPrecursors(routes, noDelete)
    if (noDelete) for (const { destination } of routes) host.signal({ kind: 'routeChanged', destination })
    else this.hooks.routesFailed(routes)
  }

  /** Returns the valid route to the destination after the offer, whichever it is. */
  private learn(offer: Offer): Route | undefined {
    const { table, host } = this.state
    const { destination } = offer
    const outcome = table.offer(offer)
    const route = table.getValid(destination)
    if (route && outcome === 'restored') this.hooks.routeRestored(destination)
    else if (outcome === 'changed') host.signal({ kind: 'routeChanged', destination })
    return route
  }
}

/** Originator and id, in the 53 bits of one number. No node sends 2^21 requests while one is remembered. */
function keyOf({ originator, id }: Rreq): number {
  return originator * 2 ** 21 + (id % 2 ** 21)
}

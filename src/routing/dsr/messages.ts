import { type Address, pairKey } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import { TokenBucket } from '../../base/token-bucket.js'
import type { Context } from '../../context/context.js'
import {
  BROADCAST,
  decodeDsr,
  type DsrMessage,
  encodeDsr,
  MAX_HOPS,
  type RouteError,
  type RouteRequest,
} from '../../wire/dsr.js'
import type { RoutingHost } from '../routing.js'
import { BROADCAST_JITTER_MS, MAX_REQUEST_PERIOD_MS } from './constants.js'
import { hasLoop, type Route } from './route-cache.js'
import type { Routes } from './routes.js'
import { optionFor, type Position, positionOn } from './source-route.js'

const MAX_SEEN_REQUESTS = 16_384
/** Of its own, and of others' that it answers or passes on: what a hundred nodes may start between them. */
const REQUESTS_A_SECOND = { own: 50, heard: 1000 }
/** A window of packets that meets a break brings one error. */
const ERROR_HOLDOFF_MS = 100
const MAX_HOLDOFFS = 1024
/** An error rides on the requests that follow it for this long. After that its link may well be back. */
const ERROR_SPREAD_MS = 1000

/** Sends DSR's requests, replies and errors, and acts on those that come (RFC 4728, sections 8.2 and 8.3). */
export class Messages {
  /** Starts at random, or the requests of a node that has restarted would pass for duplicates. */
  private requestId: number
  private readonly seen: RecentMap<number, true>
  private readonly reportedAtMs: RecentMap<number, number>
  private readonly limits: Record<keyof typeof REQUESTS_A_SECOND, TokenBucket>
  private latestError: { error: RouteError; atMs: number } | undefined

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    private readonly routes: Routes,
    private readonly repliesFromCache: boolean,
  ) {
    const { clock, random } = context
    this.requestId = Math.floor(0x10000 * random())
    this.seen = new RecentMap(clock, MAX_REQUEST_PERIOD_MS, MAX_SEEN_REQUESTS)
    this.reportedAtMs = new RecentMap(clock, ERROR_HOLDOFF_MS, MAX_HOLDOFFS)
    this.limits = {
      own: new TokenBucket(clock, REQUESTS_A_SECOND.own),
      heard: new TokenBucket(clock, REQUESTS_A_SECOND.heard),
    }
  }

  /** Section 3.4.4: it carries the latest error, so that no neighbour answers with the link that has just broken. */
  request(target: Address, ttl: number): void {
    const { address, clock, counters } = this.context
    if (!this.limits.own.take()) {
      counters.droppedRateLimit++
      return
    }
    const { latestError } = this
    const error = latestError && clock.now() - latestError.atMs < ERROR_SPREAD_MS ? latestError.error : undefined
    this.requestId = (this.requestId + 1) & 0xffff
    const request = { id: this.requestId, target, addresses: [] }
    this.flood({ ttl, source: address, destination: BROADCAST, request, error })
  }

  /** The next link of a source route is not there. Whoever chose the route is told, back along it. */
  reportBreak({ ahead: [unreachable], behind, onward }: Position): void {
    const { address, clock } = this.context
    const destination = behind.at(-1)
    if (unreachable === undefined) return
    this.routes.removeLink(address, unreachable)
    const error = { salvage: onward.salvage, source: address, destination: destination ?? address, unreachable }
    this.latestError = { error, atMs: clock.now() }
    if (destination === undefined) return
    const key = pairKey(destination, unreachable)
    if (clock.now() - (this.reportedAtMs.get(key) ?? -Infinity) < ERROR_HOLDOFF_MS) return
    this.reportedAtMs.set(key, clock.now())
    this.send(behind, { error })
  }

  /** This node's own link has broken. */
  linkBroken(unreachable: Address): void {
    this.reportBreak({ ahead: [unreachable], behind: [], onward: { salvage: 0, segmentsLeft: 0, addresses: [] } })
  }

  receive(bytes: Buffer, from: Address): void {
    const { address, counters } = this.context
    const message = decodeDsr(bytes)
    if (message?.request) return this.requestHeard(message, message.request, from)
    const position = message && positionOn(address, message, message.sourceRoute)
    if (!message || position?.behind[0] !== from) {
      counters.droppedMalformed++
      return
    }
    const { reply, error, ttl } = message
    const [nextHop] = position.ahead
    if (error && nextHop === undefined) this.latestError = { error, atMs: this.context.clock.now() }
    // It goes on first, or packets that a new route releases here would get ahead of it.
    if (nextHop !== undefined && ttl > 1) {
      if (this.host.isNeighbour(nextHop))
        this.host.send(this.encode({ ...message, ttl: ttl - 1, sourceRoute: position.onward }), nextHop)
      else if (!error) this.reportBreak(position)
    }
    if (error) this.routes.removeLink(error.source, error.unreachable)
    // Section 3.3.1: a relay learns only the part of a reply's route that lies ahead of it.
    const offered = reply && [message.destination, ...reply]
    if (offered?.includes(address)) this.learn(offered.slice(offered.indexOf(address) + 1))
    this.learn(position.behind)
  }

  learn(route: Route): void {
    if (route[0] !== undefined && this.host.isNeighbour(route[0])) this.routes.learn(route)
  }

  private requestHeard(message: DsrMessage, request: RouteRequest, from: Address): void {
    const { address, counters } = this.context
    const { source, error, ttl } = message
    const record = [source, ...request.addresses, address]
    if (record.at(-2) !== from) {
      counters.droppedMalformed++
      return
    }
    if (hasLoop(record) || record.length > MAX_HOPS + 1) return
    const back = record.slice(0, -1).reverse()
    const key = source * 0x10000 + request.id
    const isFirst = !this.seen.get(key)
    // The target answers every copy, which gives the source routes to spare.
    if (!isFirst && request.target !== address) return
    this.seen.set(key, true)
    if (error && isFirst) this.routes.removeLink(error.source, error.unreachable)
    const rest = request.target === address ? [] : this.cachedRest(record, request.target)
    if (!this.limits.heard.take()) counters.droppedRateLimit++
    else if (rest) this.jittered(() => this.reply(record, rest))
    else if (ttl > 1) this.flood({ ...message, ttl: ttl - 1, request: { ...request, addresses: record.slice(1) } })
    this.learn(back)
  }

  /** `record` leads from the initiator to this node, and `rest` from here to the target. */
  private reply(record: Route, rest: Route): void {
    this.send(record.slice(0, -1).reverse(), { reply: [...record.slice(1), ...rest] })
    if (rest.length === 0 && record[0] !== undefined) this.host.answered(record[0])
  }

  /** Section 8.2.3. */
  private cachedRest(record: Route, target: Address): Route | undefined {
    const rest = this.repliesFromCache ? this.routes.cache.find(target) : undefined
    return rest && record.length + rest.length <= MAX_HOPS + 1 && !hasLoop([...record, ...rest]) ? rest : undefined
  }

  private send(route: Route, options: Pick<DsrMessage, 'reply' | 'error'>): void {
    const { address } = this.context
    const [nextHop, destination] = [route[0], route.at(-1)]
    if (nextHop === undefined || destination === undefined || route.length > MAX_HOPS) return
    const message = { ttl: MAX_HOPS, source: address, destination, sourceRoute: optionFor(address, route), ...options }
    this.host.send(this.encode(message), nextHop)
  }

  private flood(message: DsrMessage): void {
    this.jittered(() => this.host.flood(this.encode(message)))
  }

  /** Neighbours that all answer one broadcast at the same instant would collide. */
  private jittered(action: () => void): void {
    const { clock, random } = this.context
    clock.at(clock.now() + BROADCAST_JITTER_MS * random(), action)
  }

  private encode(message: DsrMessage): Buffer {
    const { request, reply } = message
    this.context.counters[request ? 'routeRequestsSent' : reply ? 'routeRepliesSent' : 'routeErrorsSent']++
    return encodeDsr(message)
  }
}

import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import { randomUint32 } from '../../base/random.js'
import { TokenBucket } from '../../base/token-bucket.js'
import {
  type AodvMessage,
  bootExtension,
  encodeEnvelope,
  type Extension,
  type Rreq,
  type Steering,
  steeringExtension,
  type Unreachable,
} from '../../wire/aodv.js'
import { DEFAULT_HOP_LIMIT } from '../../wire/packet.js'
import { ahead32 } from '../../wire/serial.js'
import type { RoutingHost } from '../routing.js'
import { RERR_RATELIMIT, RREQ_RATELIMIT } from './constants.js'
import { nextSequence, type Route, type RouteTable, UNKNOWN_SEQUENCE } from './route-table.js'

/** Neighbours that all pass a flood on at the same instant would collide. */
const JITTER_MS = 10
const FEW_NEIGHBOURS = 4
/** As many as fit the smallest MTU. */
const MAX_UNREACHABLE = 50

/**
 * Only the destination may answer a request that is not for `any` route. For a `newer` one it must raise its number, so
 * that the answer displaces a route of fewer hops.
 */
type Wanted = 'any' | 'fresh' | 'newer'

const COUNTER = { rreq: 'routeRequestsSent', rrep: 'routeRepliesSent', rerr: 'routeErrorsSent' } as const

/** Builds this node's AODV messages and sends them, with jitter and within the rate limits. */
export class Outbox {
  /** This node's own sequence number. */
  sequence = 1
  /** Starts at random, or the RREQs of a node that has restarted would pass for duplicates. */
  private requestId: number
  private readonly requests: TokenBucket
  private readonly errors: TokenBucket

  constructor(
    private readonly context: Context,
    private readonly host: RoutingHost,
    private readonly table: RouteTable,
  ) {
    this.requestId = randomUint32(context.random)
    this.requests = new TokenBucket(context.clock, RREQ_RATELIMIT)
    this.errors = new TokenBucket(context.clock, RERR_RATELIMIT)
  }

  /** Returns how far the number rose. */
  raiseSequence(atLeast: number): number {
    const rise = Math.max(0, ahead32(atLeast, this.sequence))
    if (rise > 0) this.sequence = atLeast
    return rise
  }

  /** False if the rate limit held the request back. */
  request(destination: Address, ttl: number, wanted: Wanted = 'any'): boolean {
    const rreq = this.newRequest(destination, wanted, [])
    if (rreq) this.flood(ttl, rreq)
    return rreq !== undefined
  }

  /** Moves a route to the path that starts at `via`. */
  steer(destination: Address, via: Address, steering: Steering): boolean {
    const rreq = this.newRequest(destination, 'newer', [steeringExtension(steering)])
    if (rreq) this.send(via, DEFAULT_HOP_LIMIT, rreq)
    return rreq !== undefined
  }

  /** Tells `originator`, by way of the neighbour `via`, of a route that this node holds (or of itself). `boot` is the destination's, if this answer comes from there. */
  reply(
    route: Pick<Route, 'destination' | 'sequence' | 'hops' | 'expiresAtMs'>,
    originator: Address,
    via: Address,
    ttl: number,
    boot: number | undefined,
  ): void {
    this.send(via, ttl, {
      type: 'rrep',
      repair: false,
      ackRequired: false,
      prefixSize: 0,
      hopCount: route.hops,
      destination: route.destination,
      destinationSequence: route.sequence,
      originator,
      lifetimeMs: Math.max(0, Math.round(route.expiresAtMs - this.context.clock.now())),
      extensions: boot === undefined || this.context.plainAodv ? [] : [bootExtension(boot)],
    })
  }

  /** Tells the precursors of these routes that they are gone or, with `noDelete`, that a repair made them longer. */
  reportToPrecursors(routes: Route[], noDelete = false): void {
    const used = routes.filter((route) => route.precursors.size > 0)
    const precursors = new Set(used.flatMap((route) => [...route.precursors]))
    const unreachable = used.map(({ destination, sequence }) => ({ destination, sequence }))
    if (!noDelete) for (const route of used) route.precursors.clear()
    this.report(unreachable, [...precursors], noDelete)
  }

  /** A RERR that the rate limit holds back is not lost for good: the next packet on the route brings another. */
  report(unreachable: Unreachable[], neighbours: Address[], noDelete = false): void {
    const [first, second] = neighbours.filter((neighbour) => this.host.isNeighbour(neighbour))
    if (first === undefined) return
    for (let at = 0; at < unreachable.length && this.errors.take(); at += MAX_UNREACHABLE) {
      const part = unreachable.slice(at, at + MAX_UNREACHABLE)
      const message: AodvMessage = { type: 'rerr', noDelete, unreachable: part, extensions: [] }
      if (second === undefined) this.send(first, 1, message)
      else this.flood(1, message)
    }
  }

  send(neighbour: Address, ttl: number, message: AodvMessage): void {
    this.host.send(this.encode(ttl, message), neighbour)
  }

  /** `from` is the neighbour that it came from. */
  flood(ttl: number, message: AodvMessage, from?: Address): void {
    const { clock, random } = this.context
    const bytes = this.encode(ttl, message)
    // Nothing repairs a broadcast. With many neighbours one of them will pass it on, but in a chain each loss ends it.
    const few = message.type === 'rreq' ? this.host.arqNeighbours(FEW_NEIGHBOURS) : []
    for (const neighbour of few) if (neighbour !== from) this.host.send(bytes, neighbour)
    clock.at(clock.now() + JITTER_MS * random(), () => this.host.flood(bytes))
  }

  private newRequest(destination: Address, wanted: Wanted, extensions: Extension[]): Rreq | undefined {
    if (!this.requests.take()) return undefined
    const known = this.table.get(destination)
    this.sequence = nextSequence(this.sequence)
    this.requestId = (this.requestId + 1) >>> 0
    return {
      type: 'rreq',
      join: false,
      repair: false,
      // Connections run both ways, so the destination needs a route back even when a relay answers for it.
      gratuitous: true,
      destinationOnly: wanted !== 'any',
      unknownSequence: !known,
      hopCount: 0,
      id: this.requestId,
      destination,
      destinationSequence:
        known?.valid && wanted === 'newer' ? nextSequence(known.sequence) : (known?.sequence ?? UNKNOWN_SEQUENCE),
      originator: this.context.address,
      originatorSequence: this.sequence,
      extensions: [bootExtension(this.context.boot), ...extensions],
    }
  }

  private encode(ttl: number, message: AodvMessage): Buffer {
    if (message.type !== 'rrepAck') this.context.counters[COUNTER[message.type]]++
    return encodeEnvelope({ ttl, message })
  }
}

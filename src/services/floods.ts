// Classical flooding with duplicate detection, as in Simplified Multicast Forwarding (RFC 6621): every node passes each
// message on once. It needs no routes and leaves none. A node of release 0.1.0 neither takes a flood nor passes it on.
import type { Address } from '../base/address.js'
import { RecentMap } from '../base/recent-map.js'
import { TokenBucket } from '../base/token-bucket.js'
import type { Context } from '../context/context.js'
import type { Neighbours } from '../link/neighbours.js'
import { asBroadcast, decodeFlood, encodeFlood, type Flood, FLOOD_HEADER_BYTES } from '../wire/flood.js'
import { DEFAULT_HOP_LIMIT, type Packet, Protocol, UNKNOWN_BACKLOG } from '../wire/packet.js'

export const FLOODS = {
  /** Of each kind, so that one cannot crowd out another. A UDP datagram of 64 KiB is 48 of them. */
  startedPerSecond: 100,
  takenPerSecond: 500,
  /**
   * A radio sends a broadcast once, at its lowest rate. So up to this many neighbours get a copy each, with ARQ and a turn
   * in the fair queue. Where there are more, they also hear each other, which makes up for a lost broadcast.
   */
  unicastNeighbours: 6,
  /** Keeps neighbours that heard one broadcast from all sending at once (RFC 5148). */
  jitterMs: 10,
  /** Longer than a copy can wait in queues. At the rate above, the limit holds 32 s of one kind. */
  keepMs: 30_000,
  maxRemembered: 32_768,
}

export interface FloodArrival {
  origin: Address
  /** The neighbour that brought the first copy, and the links that this copy has crossed. */
  from: Address
  hops: number
}

export type FloodListener = (payload: Buffer, arrival: FloodArrival) => void

/** Messages of one frame each, for all other nodes. One comes at most once, and may be lost or come out of order. */
export class Floods {
  readonly maxBytes: number
  private nextId: number
  private readonly listeners = new Map<number, FloodListener>()
  private readonly budgets = new Map<number, { started: TokenBucket; taken: TokenBucket }>()
  private readonly seen: RecentMap<string, true>

  constructor(
    private readonly context: Context,
    private readonly neighbours: Neighbours,
  ) {
    this.maxBytes = context.maxPayloadBytes - FLOOD_HEADER_BYTES
    this.nextId = context.boot
    this.seen = new RecentMap(context.clock, FLOODS.keepMs, FLOODS.maxRemembered)
  }

  /** `kind` is one of `FloodKind`. */
  listen(kind: number, listener: FloodListener): void {
    this.listeners.set(kind, listener)
  }

  /** False if the rate limit has dropped it. */
  send(kind: number, payload: Buffer): boolean {
    if (!this.allows(kind, 'started')) return false
    const { address } = this.context
    this.nextId = (this.nextId + 1) >>> 0
    this.pass({ kind, hopCount: 0, origin: address, id: this.nextId, payload }, address)
    return true
  }

  receive(bytes: Buffer, from: Address): void {
    const { address, counters } = this.context
    const flood = decodeFlood(bytes)
    if (!flood) {
      counters.droppedMalformed++
      return
    }
    const { kind, origin, id, payload } = flood
    const key = `${origin} ${id}`
    if (origin === address || this.seen.get(key) || !this.allows(kind, 'taken')) return
    this.seen.set(key, true)
    const hops = flood.hopCount + 1
    if (hops < DEFAULT_HOP_LIMIT) this.pass({ ...flood, hopCount: hops }, from)
    this.listeners.get(kind)?.(payload, { origin, from, hops })
  }

  private allows(kind: number, what: 'started' | 'taken'): boolean {
    const { clock, counters } = this.context
    const budget = this.budgets.get(kind) ?? {
      started: new TokenBucket(clock, FLOODS.startedPerSecond),
      taken: new TokenBucket(clock, FLOODS.takenPerSecond),
    }
    this.budgets.set(kind, budget)
    if (budget[what].take()) return true
    counters.droppedRateLimit++
    return false
  }

  private pass(flood: Flood, from: Address): void {
    const { clock, random } = this.context
    const bytes = encodeFlood(flood)
    const links = this.neighbours.activeLinks().filter(({ address }) => address !== from && address !== flood.origin)
    if (links.length > FLOODS.unicastNeighbours)
      clock.at(clock.now() + FLOODS.jitterMs * random(), () => this.neighbours.flood(asBroadcast(bytes)))
    else for (const link of links) link.send({ kind: 'packet', packet: this.packetTo(link.address, bytes) })
  }

  /** With a hop limit of 1, a copy on a link that fails is not sent another way. */
  private packetTo(destination: Address, payload: Buffer): Packet {
    return {
      ...{ source: this.context.address, destination, protocol: Protocol.flood, hopLimit: 1, hopCount: 0, payload },
      ...{ routeNumber: 0, isNew: false, notices: 'none', isEcnCapable: false, isCongested: false },
      ...{ backlog: UNKNOWN_BACKLOG, otherFlags: 0 },
    }
  }
}

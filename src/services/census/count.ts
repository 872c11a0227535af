// The caller's side of a census. It ends as soon as every node that a report names has reported too. One that has not is
// called by route and pinged, which finds a node of 0.1.0 and the nodes behind it. One that stays silent has left.
import type { Address } from '../../base/address.js'
import { Timer } from '../../base/clock.js'
import { HopwiseError } from '../../base/errors.js'
import type { Context } from '../../context/context.js'
import type { Report, ReportedLink } from '../../wire/census.js'
import type { EchoAnswer, Echoes } from '../echoes.js'
import { type MeshMap, meshMapOf } from './mesh-map.js'

/** Each wait grows by that many round trips of the caller's slowest link. */
const COUNT = {
  /** Without news for this long, the flood is over, and the missing are asked. It exceeds the reports' jitter. */
  quiet: { ms: 250, roundTrips: 3 },
  /** And for this long, they have left. It allows several searches for a route. */
  patience: { ms: 1800, roundTrips: 20 },
  longestMs: 20_000,
  /** Each may take a search for a route, of which a node starts ten a second. */
  askedAtOnce: 16,
  /** A node that answers this many pings and none of the calls that went with them is of release 0.1.0. */
  pingsToSettle: 2,
  maxNodes: 4096,
  maxLinks: 131_072,
}

export interface CountHost {
  echoes: Echoes
  slowestLinkMs(): number
  /** Those that this node has routes to. */
  destinations(): Address[]
  call(node: Address): void
  done(map: MeshMap): void
}

interface Entry {
  /** The links that its answer has crossed, once it has answered. */
  hops: number | undefined
  parts: Set<number>
  hasReported: boolean
  pings: number
  askedAtMs: number
}

export class Count {
  private readonly nodes = new Map<Address, Entry>()
  private readonly missing = new Map<Address, Entry>()
  private readonly links: ReportedLink[] = []
  private readonly timer: Timer
  private readonly startMs: number
  private newsAtMs: number
  private isOver = false

  constructor(
    private readonly context: Context,
    private readonly host: CountHost,
  ) {
    this.startMs = this.newsAtMs = context.clock.now()
    this.timer = new Timer(context.clock, (lateMs) => this.review(lateMs))
  }

  add({ node, name, hopCount, part, parts, links }: Omit<Report, 'type' | 'caller' | 'id'>): void {
    const entry = this.expect(node)
    if (!entry || entry.parts.has(part)) return
    this.context.names.learn(name, node)
    entry.hops ??= hopCount
    entry.hasReported = entry.parts.add(part).size >= parts
    if (entry.hasReported) this.missing.delete(node)
    this.links.push(...links.slice(0, COUNT.maxLinks - this.links.length))
    for (const { to } of links) this.expect(to)
    this.noteNews()
  }

  stop(): void {
    this.isOver = true
    this.timer.stop()
  }

  private expect(node: Address): Entry | undefined {
    if (!this.nodes.has(node) && this.nodes.size < COUNT.maxNodes) {
      const entry = { hops: undefined, parts: new Set<number>(), hasReported: false, pings: 0, askedAtMs: -Infinity }
      this.nodes.set(node, entry)
      this.missing.set(node, entry)
    }
    return this.nodes.get(node)
  }

  private noteNews(): void {
    this.newsAtMs = this.context.clock.now()
    this.timer.setAfter(this.missing.size === 0 ? 0 : this.waitMs('quiet'))
  }

  private review(lateMs: number): void {
    const nowMs = this.context.clock.now()
    // While this process was paused, answers could not be read.
    this.newsAtMs += lateMs
    const leftMs = Math.min(this.newsAtMs + this.waitMs('patience'), this.startMs + COUNT.longestMs) - nowMs
    if (this.missing.size === 0 || leftMs <= 0) return this.finish()
    this.timer.setAfter(Math.min(leftMs, this.waitMs('quiet')))
    const inTurn = [...this.missing].sort(([, a], [, b]) => a.askedAtMs - b.askedAtMs || 0)
    for (const [node, entry] of inTurn.slice(0, COUNT.askedAtOnce)) this.ask(node, entry)
  }

  private ask(node: Address, entry: Entry): void {
    entry.askedAtMs = this.context.clock.now()
    this.host.call(node)
    try {
      this.host.echoes.ask(node, { timeoutMs: this.waitMs('patience') }, (answer) => {
        if (!this.isOver && !(answer instanceof HopwiseError) && answer.reached) this.pinged(node, entry, answer)
      })
    } catch (error) {
      // Too many pings wait already. The next round tries again.
      if (!(error instanceof HopwiseError)) throw error
    }
  }

  private pinged(node: Address, entry: Entry, { hops }: EchoAnswer): void {
    if (!this.missing.has(node)) return
    entry.hops ??= hops
    if (++entry.pings >= COUNT.pingsToSettle) {
      this.missing.delete(node)
      // No report tells what lies further behind such a node, but a route may.
      for (const destination of this.host.destinations()) this.expect(destination)
    }
    this.noteNews()
  }

  private waitMs(wait: 'quiet' | 'patience'): number {
    return COUNT[wait].ms + COUNT[wait].roundTrips * this.host.slowestLinkMs()
  }

  private finish(): void {
    const present = [...this.nodes].flatMap(([address, { hops, hasReported }]) =>
      hops === undefined ? [] : { address, hops, hasReported },
    )
    this.host.done(meshMapOf(this.context.address, present, this.links))
  }
}

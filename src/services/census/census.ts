// Who is in the mesh, on demand. A call is flooded, and each node's report of its links goes back the way that the call
// came (a convergecast), so a census needs no routes and an idle mesh sends nothing for it. The caller's side is `Count`.
import type { Address } from '../../base/address.js'
import { closedError, type HopwiseError } from '../../base/errors.js'
import { RecentMap } from '../../base/recent-map.js'
import { TokenBucket } from '../../base/token-bucket.js'
import type { Context } from '../../context/context.js'
import type { Network } from '../../forwarding/network.js'
import type { Neighbours } from '../../link/neighbours.js'
import type { Routing } from '../../routing/routing.js'
import { type Call, decodeCensus, encodeCensus, type Report, type ReportedLink } from '../../wire/census.js'
import { splitReport } from '../../wire/census.js'
import { FloodKind } from '../../wire/flood.js'
import { DEFAULT_HOP_LIMIT, type Packet, Protocol } from '../../wire/packet.js'
import type { Echoes } from '../echoes.js'
import type { Floods } from '../floods.js'
import { Count } from './count.js'
import type { MeshMap } from './mesh-map.js'

const CENSUS = {
  /** The way back to a caller is kept for longer than a census can last. */
  keepMs: 30_000,
  maxRemembered: 4096,
  /** Enough for each of 50 nodes to show a dashboard, ten times over. */
  answersPerSecond: 100,
  maxLinksReported: 2048,
  /** Spreads the reports of nodes that heard one broadcast, which would overflow the queues near the caller. */
  jitterMsPerNeighbour: 5,
  maxJitterMs: 200,
}

type Done = (map: MeshMap | HopwiseError) => void

export interface CensusParts {
  neighbours: Neighbours
  routing: Routing
  network: Network
  floods: Floods
  echoes: Echoes
}

const keyOf = ({ caller, id }: Call | Report): string => `${caller} ${id}`

export class Census {
  private lastId: number
  private isStopped = false
  private running: { call: Call; count: Count; waiting: Done[] } | undefined
  /** For each census of another node: where its reports go from here. */
  private readonly parents: RecentMap<string, Address>
  private readonly answers: TokenBucket

  constructor(
    private readonly context: Context,
    private readonly parts: CensusParts,
  ) {
    this.lastId = context.boot
    this.parents = new RecentMap(context.clock, CENSUS.keepMs, CENSUS.maxRemembered)
    this.answers = new TokenBucket(context.clock, CENSUS.answersPerSecond)
    parts.floods.listen(FloodKind.census, (payload, { from }) => {
      const call = decodeCensus(payload)
      if (call?.type !== 'call') context.counters.droppedMalformed++
      else if (this.join(call, from)) this.answerSoon(call, from)
    })
  }

  /** `done` is called once. Those who ask meanwhile share one census. */
  take(done: Done): void {
    if (this.running) return void this.running.waiting.push(done)
    const { address, name } = this.context
    const { neighbours, routing, network, floods, echoes } = this.parts
    const call: Call = { type: 'call', caller: address, id: (this.lastId = (this.lastId + 1) >>> 0) }
    const count = new Count(this.context, {
      slowestLinkMs: () => Math.max(0, ...neighbours.activeLinks().map(({ rttMs }) => rttMs ?? 0)),
      destinations: () => routing.routes().map(({ destination }) => destination),
      call: (node) => network.send(node, Protocol.census, encodeCensus(call)),
      echoes,
      done: (map) => this.finish(map),
    })
    this.running = { call, count, waiting: [done] }
    floods.send(FloodKind.census, encodeCensus(call))
    count.add({ node: address, name, hopCount: 0, part: 0, parts: 1, links: this.ownLinks() })
  }

  receive({ payload, hopCount }: Packet): void {
    const message = decodeCensus(payload)
    if (!message) this.context.counters.droppedMalformed++
    else if (message.type === 'report') this.pass({ ...message, hopCount: message.hopCount + hopCount })
    else this.calledByRoute(message)
  }

  stop(): void {
    this.isStopped = true
    this.finish(closedError())
  }

  /** The flood or this node's report has not got through. If it was the flood, others near here have missed it too. */
  private calledByRoute(call: Call): void {
    if (this.join(call, call.caller)) this.parts.floods.send(FloodKind.census, encodeCensus(call))
    // At once, so that the report comes before the answer to the ping that follows the call.
    this.answer(call, call.caller)
  }

  /** False if this node has heard of that census before. */
  private join(call: Call, parent: Address): boolean {
    if (call.caller === this.context.address || this.parents.get(keyOf(call)) !== undefined) return false
    this.parents.set(keyOf(call), parent)
    return true
  }

  private answerSoon(call: Call, to: Address): void {
    const { clock, random } = this.context
    const neighbours = this.parts.neighbours.activeLinks().length
    const jitterMs = Math.min(CENSUS.maxJitterMs, CENSUS.jitterMsPerNeighbour * neighbours)
    clock.at(clock.now() + jitterMs * random(), () => {
      if (!this.isStopped) this.answer(call, to)
    })
  }

  private answer({ caller, id }: Call, to: Address): void {
    const { address, name, counters, maxPayloadBytes } = this.context
    if (!this.answers.take()) {
      counters.droppedRateLimit++
      return
    }
    const whole = { type: 'report', caller, id, node: address, name, hopCount: 0, links: this.ownLinks() } as const
    for (const report of splitReport(whole, maxPayloadBytes))
      this.parts.network.send(to, Protocol.census, encodeCensus(report))
  }

  private pass(report: Report): void {
    if (this.running && keyOf(report) === keyOf(this.running.call)) return this.running.count.add(report)
    const parent = this.parents.get(keyOf(report))
    if (parent !== undefined && report.hopCount < DEFAULT_HOP_LIMIT)
      this.parts.network.send(parent, Protocol.census, encodeCensus(report))
  }

  /** A neighbour of release 0.1.0 makes no report, so this node also tells whom that one hears. */
  private ownLinks(): ReportedLink[] {
    const { address } = this.context
    const active = this.parts.neighbours.activeLinks()
    return [
      ...active.map((link) => ({ from: address, to: link.address, costMs: link.costMs, loss: link.estimator.loss })),
      ...active.flatMap(({ neighbour }) =>
        neighbour.hears.flatMap((to) =>
          to === address ? [] : { from: neighbour.address, to, costMs: undefined, loss: 0 },
        ),
      ),
    ].slice(0, CENSUS.maxLinksReported)
  }

  private finish(result: MeshMap | HopwiseError): void {
    const { running } = this
    this.running = undefined
    running?.count.stop()
    for (const done of running?.waiting ?? []) done(result)
  }
}

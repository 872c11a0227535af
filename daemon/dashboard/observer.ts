import { dropsOf } from '../node/counter-names.js'
import type { ConnectionStatus, NodeId, NodeStatus } from '../node/types.js'
import type { FlowView, Tables } from './model.js'

/** The oldest are shown. */
const MAX_FLOWS = 64
/** Goodput is taken over at least this long, since data comes in bursts. */
const GOODPUT_MS = 450

/** Undefined for a node that is down, or out of sight. */
export type StatusOf = (id: string) => NodeStatus | undefined

interface Seen {
  id: string
  connection: ConnectionStatus
  /** The latest path that reached its end. */
  route: string | undefined
  /** Oldest first. */
  progress: { atMs: number; bytes: number }[]
}

interface Traced {
  end: string
  connection: ConnectionStatus
  outward: string[]
  /** Delivered, both ways together. */
  bytes: number
}

/** Turns nodes' statuses into what the page shows, and remembers enough to tell what has changed. */
export class Observer {
  private seen = new Map<string, Seen>()

  /** `seesOneNode`: the other ends are out of sight, so connections that they have made count too. */
  constructor(
    private readonly idOf: (node: NodeId) => string,
    private readonly seesOneNode = false,
  ) {}

  /** The connections that `ends` have made, each with its way out. */
  trace(ends: string[], statusOf: StatusOf): Traced[] {
    return ends
      .flatMap((end) => (statusOf(end)?.connections ?? []).map((connection) => ({ end, connection })))
      .filter(({ connection }) => this.seesOneNode || connection.direction === 'out')
      .slice(0, MAX_FLOWS)
      .map(({ end, connection }) => {
        const other = this.idOf(connection.remote)
        // ACKs are few, so the receiver knows sooner what has come. Only a lone connection can be paired with its own.
        const [twin, second] = (statusOf(other)?.connections ?? []).filter(
          ({ direction, port, remote }) => direction === 'in' && port === connection.port && this.idOf(remote) === end,
        )
        const sent = twin && !second ? twin.bytesReceived : connection.bytesSent
        return { end, connection, outward: this.pathOf(end, other, statusOf), bytes: sent + connection.bytesReceived }
      })
  }

  flows(atMs: number, ends: string[], statusOf: StatusOf): FlowView[] {
    const open = this.trace(ends, statusOf).map((one) => ({ ...one, key: `${one.connection.id} ${one.end}` }))
    const before = this.seen
    const taken = new Set(open.map(({ key }) => before.get(key)?.id))
    this.seen = new Map()
    return open.map(({ end, connection, outward, bytes, key }) => {
      const { port, transport, cwnd, rttMs, frozen, freezes, routeChanges } = connection
      const other = this.idOf(connection.remote)
      const [from, to, path] =
        connection.direction === 'out' ? [end, other, outward] : [other, end, outward.toReversed()]
      const last = before.get(key)
      const id = last?.id ?? freeId(JSON.stringify([from, to, port]), taken)
      const route = outward.at(-1) === other ? JSON.stringify(path) : last?.route
      const past = last?.progress ?? []
      const progress = past.slice(
        Math.max(
          0,
          past.findLastIndex((one) => atMs - one.atMs >= GOODPUT_MS),
        ),
      )
      const [since] = progress
      this.seen.set(key, { id, connection, route, progress: [...progress, { atMs, bytes }] })
      return {
        ...{ id, from, to, port, transport, path, cwnd, rttMs },
        goodputBps: since ? Math.max(0, Math.round((8000 * (bytes - since.bytes)) / (atMs - since.atMs))) : null,
        wasFrozen: frozen || freezes > (last?.connection.freezes ?? freezes),
        wasRerouted: last?.route !== undefined && (route !== last.route || routeChanges > last.connection.routeChanges),
      }
    })
  }

  tables(id: string, { neighbours, routes, counters }: NodeStatus): Tables {
    return {
      id,
      neighbours: neighbours.map((one) => ({
        id: this.idOf(one),
        rttMs: one.rttMs,
        loss: one.loss,
        costMs: one.costMs,
      })),
      routes: routes.map((one) => ({ id: this.idOf(one), nextHop: this.idOf(one.nextHop), hops: one.hops })),
      drops: dropsOf(counters).filter(({ count }) => count > 0),
    }
  }

  /** Follows the routes from node to node. Past a node that is out of sight, it goes straight to the end. */
  private pathOf(from: string, to: string, statusOf: StatusOf): string[] {
    const path = [from]
    for (let here = from; here !== to; path.push(here)) {
      const status = statusOf(here)
      const route = status?.routes.find((one) => this.idOf(one) === to)
      const next = route ? this.idOf(route.nextHop) : this.seesOneNode && !status ? to : undefined
      if (next === undefined || path.includes(next)) break
      here = next
    }
    return path
  }
}

/** A connection that replaces another gets its id, and so carries its charts on. */
function freeId(stem: string, taken: Set<string | undefined>): string {
  let count = 0
  while (taken.has(`${stem}${count}`)) count++
  taken.add(`${stem}${count}`)
  return `${stem}${count}`
}

import type { DaemonNode, Topology } from '../node/daemon-node.js'
import type { NodeStatus } from '../node/types.js'
import type { LinkView, Snapshot } from './model.js'
import { Observer } from './observer.js'
import type { Source } from './source.js'

/** With more, the picture would show nothing. The nearest are drawn. */
const MAX_DRAWN = { nodes: 250, links: 2000 }
/** A census costs every node some airtime, so its result serves for this long. */
const CENSUS_MS = 5000

/** The mesh from one node: its own links and routes as they are, and the rest from a census while somebody looks. */
export class NodeSource implements Source {
  readonly scene
  private readonly observer = new Observer(({ name }) => name, true)
  private readonly startMs = performance.now()
  private census: { result: Promise<Topology>; untilMs: number } | undefined
  private shown: Topology | undefined

  constructor(private readonly node: DaemonNode) {
    this.scene = { title: `Node ${node.name}`, home: node.name, isOneNode: true }
  }

  async statuses(): Promise<NodeStatus[]> {
    return [await this.node.status()]
  }

  topology(): Promise<Topology> {
    if (this.census && performance.now() < this.census.untilMs) return this.census.result
    const result = this.node.topology().finally(() => (census.untilMs = performance.now() + CENSUS_MS))
    const census: { result: Promise<Topology>; untilMs: number } = { result, untilMs: Infinity }
    this.census = census
    return result
  }

  async sample(inspected: string[]): Promise<Snapshot> {
    if (inspected.length === 0) this.shown = undefined
    // The charts do not wait for a census, which fails only as the node closes.
    else
      this.topology().then(
        (topology) => (this.shown = topology),
        () => undefined,
      )
    const status = await this.node.status()
    const { name } = status
    const atMs = Math.round(performance.now() - this.startMs)
    const flows = this.observer.flows(atMs, [name], (id) => (id === name ? status : undefined))
    const links = drawnLinks(status, this.shown)
    const ids = new Set([name, ...links.flatMap(({ a, b }) => [a, b]), ...flows.flatMap(({ from, to }) => [from, to])])
    return { atMs, flows, links, nodes: [...ids].map((id) => ({ id })), tables: [this.observer.tables(name, status)] }
  }
}

function drawnLinks({ name, neighbours, routes }: NodeStatus, mesh: Topology | undefined): LinkView[] {
  const drawn = new Set([name])
  const links = new Map<string, LinkView>()
  const add = (a: string, b: string, kind: LinkView['kind'], loss: number): void => {
    const key = [a, b].sort().join(' ')
    const newcomers = [a, b].filter((id) => !drawn.has(id))
    if (links.has(key) || links.size >= MAX_DRAWN.links || drawn.size + newcomers.length > MAX_DRAWN.nodes) return
    for (const id of newcomers) drawn.add(id)
    links.set(key, { a, b, kind, loss })
  }
  for (const one of neighbours) add(name, one.name, 'up', one.loss)
  for (const { from, to, loss } of mesh?.links ?? []) if (from !== name && to !== name) add(from, to, 'up', loss)
  for (const route of routes)
    if (route.hops > 1 && !drawn.has(route.name)) add(route.nextHop.name, route.name, 'far', 0)
  return [...links.values()]
}

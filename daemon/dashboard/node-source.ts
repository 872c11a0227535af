import type { MeshNode, NodeStatus } from '../node/types.js'
import type { LinkView, Snapshot } from './model.js'
import { Observer } from './observer.js'
import type { Source } from './source.js'

/** With more, the picture would show nothing. The tables have them all. */
const MAX_DRAWN_NODES = 250

/** The mesh as one node knows it: its neighbours, and behind them the nodes that it has routes to. */
export class NodeSource implements Source {
  readonly scene
  private readonly observer = new Observer(({ name }) => name, true)
  private readonly startMs = performance.now()

  constructor(private readonly node: MeshNode) {
    this.scene = { title: `Node ${node.name}`, home: node.name, isOneNode: true }
  }

  async statuses(): Promise<NodeStatus[]> {
    return [await this.node.status()]
  }

  async sample(): Promise<Snapshot> {
    const status = await this.node.status()
    const { name, neighbours, routes } = status
    const atMs = Math.round(performance.now() - this.startMs)
    const flows = this.observer.flows(atMs, [name], (id) => (id === name ? status : undefined))
    const links = [
      ...neighbours.map((one): LinkView => ({ a: name, b: one.name, kind: 'up', loss: one.loss })),
      ...routes
        .filter(({ hops }) => hops > 1)
        .map((one): LinkView => ({ a: one.nextHop.name, b: one.name, kind: 'far', loss: 0 })),
    ].slice(0, MAX_DRAWN_NODES)
    const ids = new Set([name, ...links.flatMap(({ a, b }) => [a, b]), ...flows.flatMap(({ from, to }) => [from, to])])
    return { atMs, flows, links, nodes: [...ids].map((id) => ({ id })), tables: [this.observer.tables(name, status)] }
  }
}

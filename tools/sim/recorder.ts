import type { Recording, Snapshot } from '../../daemon/dashboard/model.js'
import { Observer } from '../../daemon/dashboard/observer.js'
import { describeStack } from '../../daemon/node/describe.js'
import { inputError } from '../../daemon/host/text-file.js'
import { formatAddress } from '../../src/base/address.js'
import { at } from '../at.js'
import type { Scenario } from '../scenario/model.js'
import { NodeIndex } from '../scenario/node-index.js'
import { Qualities } from '../scenario/qualities.js'
import type { LinkChange } from '../scenario/range-links.js'
import { addressOfNode, type SimulatedNetwork } from './network.js'
import { linkView, placeOf, remembering, sceneOf } from './scenario-view.js'

const MAX_NODES = 2000
const MIN_STEP_MS = 100
const MAX_SNAPSHOTS = 600
/** Over all snapshots of a run, so that a browser can hold them. A large network has fewer snapshots. */
const BUDGET = { nodesAndLinks: 600_000, tables: 20_000 }
const ASSUMED_LINKS_A_NODE = 5

/** Takes snapshots of a simulation for a replay. It only looks, so the outcome stays the same. */
export class Recorder {
  readonly recording: Recording
  readonly stepMs: number
  private readonly tablesEvery: number
  private readonly observer: Observer
  private readonly qualities: Qualities
  private readonly nodes: NodeIndex
  private readonly links = new Map<string, LinkChange>()
  private drawn = 0

  constructor(
    private readonly scenario: Scenario,
    title: string,
  ) {
    const { ids, durationMs } = scenario
    if (ids.length > MAX_NODES) throw inputError('--replay', `it shows up to ${MAX_NODES} nodes, not ${ids.length}`)
    const count = Math.min(MAX_SNAPSHOTS, BUDGET.nodesAndLinks / (ids.length * (1 + ASSUMED_LINKS_A_NODE)))
    this.stepMs = MIN_STEP_MS * Math.ceil(durationMs / count / MIN_STEP_MS)
    this.tablesEvery = Math.ceil((ids.length * durationMs) / this.stepMs / BUDGET.tables)
    this.recording = { scene: sceneOf(scenario, title), snapshots: [] }
    const idAt = new Map(ids.map((id, node) => [formatAddress(addressOfNode(node)), id]))
    this.observer = new Observer(({ address }) => idAt.get(address) ?? address)
    this.qualities = new Qualities(scenario)
    this.nodes = new NodeIndex(ids)
  }

  linkChanged(change: LinkChange): void {
    const key = `${Math.min(change.a, change.b)} ${Math.max(change.a, change.b)}`
    if (change.isUp) this.links.set(key, change)
    else this.links.delete(key)
  }

  sample(network: SimulatedNetwork, atMs: number): void {
    const { scenario, observer, recording } = this
    const { ids } = scenario
    // A dense network has more links than were assumed, and leaves snapshots out to stay near the budget.
    if (this.drawn > (2 * BUDGET.nodesAndLinks * atMs) / scenario.durationMs) return
    const statusOf = remembering((id) => {
      const stack = network.stackOf(this.nodes.find(id) ?? -1)
      return stack && describeStack(stack, { carriers: [], keys: [], warnings: [] })
    })
    const senders = [...new Set(scenario.flows.map(({ from }) => at(ids, from)))]
    const inspected = recording.snapshots.length % this.tablesEvery === 0 ? ids : [recording.scene.home]
    const snapshot: Snapshot = {
      atMs,
      nodes: ids.map((id, node) => ({
        id,
        at: placeOf(scenario, node, atMs),
        isDown: !network.stackOf(node) || undefined,
      })),
      links: [...this.links.values()].map(({ a, b }) => linkView(scenario, this.qualities, a, b)),
      flows: observer.flows(atMs, senders, statusOf),
      tables: inspected.flatMap((id) => {
        const status = statusOf(id)
        return status ? observer.tables(id, status) : []
      }),
    }
    this.drawn += snapshot.nodes.length + snapshot.links.length
    recording.snapshots.push(snapshot)
  }
}

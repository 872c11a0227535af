import type { Topology } from '../node/daemon-node.js'
import type { NodeStatus } from '../node/types.js'
import type { Command, Scene, Snapshot } from './model.js'

/** What a dashboard shows: one node, or a whole emulation. */
export interface Source {
  readonly scene: Scene
  /** With the tables of the `inspected` nodes, of which there are none while no page is open. Calls do not overlap. */
  sample(inspected: string[]): Promise<Snapshot>
  /** Of every node that runs. */
  statuses(): Promise<NodeStatus[]>
  /** Where the statuses do not cover the mesh. */
  topology?(): Promise<Topology>
  obey?(command: Command): Promise<void>
}

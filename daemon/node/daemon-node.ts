import type { Diagnosis } from '../doctor/findings.js'
import type { GatewayRoute, MeshNode, NodeId, ReachableNode } from './types.js'

export interface Topology<Node extends NodeId = ReachableNode> {
  nodes: Node[]
  /** By name, the nearest first. A link is here as each end sees it, with the share of its frames that were lost of late. */
  links: { from: string; to: string; loss: number }[]
}

/** A node as the commands see it, which is more than the library promises. */
export interface DaemonNode extends MeshNode {
  /** As in `status`, and cheap enough to ask for each connection. */
  gateways(): Promise<GatewayRoute[]>
  diagnose(): Promise<Diagnosis>
  /** Asks the mesh, as `nodes` does. */
  topology(): Promise<Topology>
}

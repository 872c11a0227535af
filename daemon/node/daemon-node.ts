import type { Diagnosis } from '../doctor/findings.js'
import type { GatewayRoute, MeshNode } from './types.js'

/** A node as the commands see it, which is more than the library promises. */
export interface DaemonNode extends MeshNode {
  /** As in `status`, and cheap enough to ask for each connection. */
  gateways(): Promise<GatewayRoute[]>
  diagnose(): Promise<Diagnosis>
}

import type { Diagnosis } from '../doctor/findings.js'
import type { MeshNode } from './types.js'

/** A node as the commands see it, which is more than the library promises. */
export interface DaemonNode extends MeshNode {
  diagnose(): Promise<Diagnosis>
}

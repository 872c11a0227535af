import type { Flow } from '../scenario/model.js'
import type { Agent } from './agent/agent.js'
import type { Way } from './agent/flow-end.js'

export interface FlowEndPlace {
  agent: Agent
  way: Way
}

/** What runs on an emulation's nodes, and carries its flows: Hopwise, or a peer in a benchmark. */
export interface Software {
  /** Starts the node's programs, at first and after a crash. */
  start(node: number): Promise<void>
  kill(node: number): Promise<void>
  /** Waits until the network is ready for the scenario's start. */
  settle(signal: AbortSignal): Promise<void>
  endsOf(flow: Flow, index: number): Promise<{ sender: FlowEndPlace; receiver: FlowEndPlace }>
  linksChanged?(): Promise<void>
}

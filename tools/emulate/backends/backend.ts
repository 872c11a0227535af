import type { LinkQuality } from '../../scenario/model.js'
import type { Agent } from '../agent/agent.js'
import type { Launcher } from '../program.js'

/** A command line for this host, and what to add to its environment. */
export interface Invocation {
  argv: string[]
  env: Record<string, string>
}

/** Where one node's programs run. */
export interface Place {
  readonly launch: Launcher
  /** An agent that can reach this node's daemon. It may serve other nodes too. */
  readonly agent: Agent
  /** The daemon's control socket, as that agent sees it. Undefined for the default. */
  readonly control: string | undefined
  /** How the daemon finds its neighbours. */
  readonly daemonFlags: string[]
  /** What runs a user's program here. */
  enter(argv: string[], isTerminal: boolean): Invocation
}

export interface LinkState {
  a: number
  b: number
  isUp: boolean
}

/** An emulated network. Nodes are indexes, and at first none hears another. Each change resolves once it has effect. */
export interface Backend {
  readonly name: string
  readonly places: Place[]
  /** For the daemons' files, as they see it. */
  readonly folder: string
  /** What was asked for, and is not in effect. */
  readonly notApplied: Set<string>
  /** Silent, as a radio's are. */
  setLinks(links: LinkState[]): Promise<void>
  setQuality(from: number, to: number, quality: LinkQuality): Promise<void>
  /** Takes the node's interface down or up, which its host notices at once. */
  setConnected(node: number, isConnected: boolean): Promise<void>
  daemonStarted?(node: number, endpoint: string): void
  /** The scenario's clock has started. */
  started?(): void
  close(): Promise<void>
}

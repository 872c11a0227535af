import { HopwiseError } from '../../src/base/errors.js'
import type { LinkQuality, Scenario } from '../scenario/model.js'
import type { Agent } from './agent/agent.js'
import type { Launcher } from './program.js'
import type { Air } from './air.js'

export const NO_FAILURE_REPORTS =
  "the radio's failure reports: a daemon's UDP socket gets none, so it watches its links itself"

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
  /** On the wifi medium this decides who hears whom, and `setLinks` does not. */
  readonly air?: Air | undefined
  /** Aborted, with the cause, if the network itself stops. */
  readonly broken?: AbortSignal
  /** Silent, as a radio's are. */
  setLinks(links: LinkState[]): Promise<void>
  setQuality(from: number, to: number, quality: LinkQuality): Promise<void>
  /** Takes the node's interface down or up, which its host notices at once. */
  setConnected(node: number, isConnected: boolean): Promise<void>
  daemonStarted?(node: number, endpoint: string): void
  /** The scenario's clock has started, at this `performance.now()`. */
  started?(startMs: number): void
  /** On the wifi medium: the most that the channel has been behind the clock since the start. */
  channelLagMs?: (() => Promise<number>) | undefined
  close(): Promise<void>
}

export function refuseMedium({ radio: { medium } }: Scenario, backend: 'netns' | 'docker'): void {
  if (medium === 'links' || (medium === 'wifi' && backend === 'netns')) return
  const others = medium === 'wifi' ? '--backend netns or --backend loopback' : '--backend loopback'
  throw new HopwiseError('EINVAL', `the ${backend} back end has no ${medium} medium: use --medium links, or ${others}`)
}

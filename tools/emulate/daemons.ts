import { setTimeout as sleep } from 'node:timers/promises'
import type { NodeStatus } from '../../daemon/node/types.js'
import type { Counters } from '../../src/context/counters.js'
import { DEFAULT_ROUTING } from '../../src/routing/protocols.js'
import { at } from '../at.js'
import type { Flow, Scenario } from '../scenario/model.js'
import type { Backend } from './backend.js'
import { type DaemonProcess, launchDaemon } from './daemon-process.js'
import type { Links } from './links.js'
import { nodeNames } from './names.js'
import { giveWay } from './priority.js'
import type { FlowEndPlace, Software } from './software.js'

export const TUN_DEVICE = 'mesh0'
/** Flows use ports from here up, out of the way of users' programs. */
export const FIRST_FLOW_PORT = 20_000
/** Over a bad link, neighbours may never find each other. */
const MAX_SETTLE_MS = 4000

/** A Hopwise daemon on each node. */
export class Daemons implements Software {
  readonly names: string[]
  private readonly running = new Map<number, DaemonProcess>()
  /** The counters of daemons that were killed, and less those from before the start. */
  private readonly past = new Map<string, number>()

  /** `flagsOf` gives a node's further flags. */
  constructor(
    private readonly scenario: Scenario,
    private readonly backend: Backend,
    private readonly links: Links,
    private readonly flagsOf: (node: number) => string[],
  ) {
    this.names = nodeNames(scenario.ids)
  }

  async start(node: number): Promise<void> {
    const { launch, control, daemonFlags } = at(this.backend.places, node)
    const daemon = launchDaemon(launch, at(this.names, node), [
      ...daemonFlags,
      ...(control === undefined ? [] : ['--control', control]),
      ...(this.scenario.plainAodv ? ['--plain-aodv'] : []),
      ...(this.scenario.routing === DEFAULT_ROUTING ? [] : ['--routing', this.scenario.routing]),
      ...this.flagsOf(node),
    ])
    this.running.set(node, daemon)
    const [endpoint] = await Promise.all([daemon.started, daemon.pid && giveWay(daemon.pid, this.names.length)])
    this.backend.daemonStarted?.(node, endpoint)
  }

  async kill(node: number): Promise<void> {
    const daemon = this.running.get(node)
    if (!daemon) return
    this.add(await this.statusOf(node), 1)
    this.running.delete(node)
    daemon.kill()
    await daemon.closed
  }

  async settle(signal: AbortSignal): Promise<void> {
    const endMs = performance.now() + MAX_SETTLE_MS
    for (const node of this.running.keys()) {
      while (performance.now() < endMs && (await this.statusOf(node)).neighbours.length < this.links.degreeOf(node)) {
        await sleep(100, undefined, { signal })
      }
    }
    await this.addAll(-1)
  }

  endsOf({ from, to }: Flow, index: number): ReturnType<Software['endsOf']> {
    const endAt = (node: number): FlowEndPlace => {
      const { agent, control } = at(this.backend.places, node)
      return { agent, way: { kind: 'mesh', control, node: at(this.names, to), port: FIRST_FLOW_PORT + index } }
    }
    return Promise.resolve({ sender: endAt(from), receiver: endAt(to) })
  }

  /** Call once, at the end: how much each counter has risen since the start, over all nodes. */
  async counted(): Promise<(name: keyof Counters) => number> {
    await this.addAll(1)
    return (name) => this.past.get(name) ?? 0
  }

  async close(): Promise<void> {
    const daemons = [...this.running.values()]
    for (const daemon of daemons) daemon.kill()
    await Promise.all(daemons.map(({ closed }) => closed))
  }

  statusOf(node: number): Promise<NodeStatus> {
    const { agent, control } = at(this.backend.places, node)
    return agent.call('status', { control })
  }

  private async addAll(sign: number): Promise<void> {
    await Promise.all([...this.running.keys()].map(async (node) => this.add(await this.statusOf(node), sign)))
  }

  private add({ counters }: NodeStatus, sign: number): void {
    for (const [name, value] of Object.entries(counters)) this.past.set(name, (this.past.get(name) ?? 0) + sign * value)
  }
}

import { at } from '../../at.js'
import { Agent } from '../../emulate/agent/agent.js'
import type { Backend } from '../../emulate/backend.js'
import { FIRST_FLOW_PORT } from '../../emulate/daemons.js'
import type { Links } from '../../emulate/links.js'
import { type Launcher, outputOf } from '../../emulate/program.js'
import type { FlowEndPlace, Software } from '../../emulate/software.js'
import type { Flow, Scenario } from '../../scenario/model.js'

/** The network on which one stack is measured. */
export class Arena {
  private readonly agents = new Map<number, Agent>()

  constructor(
    readonly scenario: Scenario,
    readonly backend: Backend,
    readonly links: Links,
  ) {}

  launcherOf(node: number): Launcher {
    return at(this.backend.places, node).launch
  }

  async shell(node: number, what: string, script: string): Promise<void> {
    await outputOf(this.launcherOf(node)(['sh', '-ec', script]), what)
  }

  /** The same program, on the kernel's TCP, is at the ends of every stack's flows. */
  tcpEnds(
    { from, to }: Flow,
    index: number,
    way: { host: string; port?: number; localAddress?: string; congestion?: string },
  ): ReturnType<Software['endsOf']> {
    const port = FIRST_FLOW_PORT + index
    const sender: FlowEndPlace = { agent: this.agentOf(from), way: { kind: 'tcp', port, ...way } }
    return Promise.resolve({ sender, receiver: { agent: this.agentOf(to), way: { kind: 'tcp', host: '', port } } })
  }

  private agentOf(node: number): Agent {
    const agent = this.agents.get(node) ?? new Agent(this.launcherOf(node)(['hopwise', 'agent']), "a flow's agent")
    this.agents.set(node, agent)
    return agent
  }
}

/** A stack that can be measured. */
export interface Contender {
  readonly name: string
  /** How long its routing gets before the flows start. What an idle node sends is measured in the second half. */
  readonly settleMs: number
  /** Why it cannot run on this host, with the remedy. */
  obstacle(): string | undefined
  install(arena: Arena): Omit<Software, 'settle'>
}

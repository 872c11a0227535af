import type { Command, Scene, Snapshot } from '../../daemon/dashboard/model.js'
import { Observer } from '../../daemon/dashboard/observer.js'
import type { Source } from '../../daemon/dashboard/source.js'
import type { NodeStatus } from '../../daemon/node/types.js'
import { addressOf, formatAddress } from '../../src/base/address.js'
import { profileNamed, TRANSPORTS } from '../../src/transport/profiles.js'
import { at } from '../at.js'
import type { Scenario } from '../scenario/model.js'
import { placeOf, sceneOf } from '../sim/scenario-view.js'
import type { Conductor } from './conductor.js'
import type { EmulationConsole } from './console.js'
import { type Daemons, FIRST_FLOW_PORT } from './daemons.js'
import type { Links } from './links.js'
import { Pins } from './pins.js'

/** Asking a daemon costs it time. So those that carry no flow are asked in turn, for the connections of users' programs. */
const IDLE_NODES_A_SAMPLE = 2

export interface EmulationParts {
  scenario: Scenario
  links: Links
  daemons: Daemons
  conductor: Conductor
  console: EmulationConsole
}

/** A running emulation, for its dashboard. */
export class EmulationSource implements Source {
  readonly scene: Scene
  private readonly observer: Observer
  private readonly pins: Pins
  private senders: string[] = []
  private turn = 0

  constructor(
    private readonly parts: EmulationParts,
    transport: string,
  ) {
    const { scenario, links, daemons, conductor } = parts
    const transports = [...new Set([transport, ...TRANSPORTS.map(({ name }) => name)])]
    this.scene = { ...sceneOf(scenario, `Emulation of ${scenario.ids.length} nodes`), transports }
    const idAt = new Map(daemons.names.map((name, node) => [formatAddress(addressOf(name)), at(scenario.ids, node)]))
    this.observer = new Observer(({ address }) => idAt.get(address) ?? address)
    this.pins = new Pins(scenario, links, () => conductor.scenarioMs)
  }

  async statuses(): Promise<NodeStatus[]> {
    const all = await Promise.all(this.parts.scenario.ids.map((id) => this.ask(id)))
    return all.filter((status) => status !== undefined)
  }

  async sample(inspected: string[]): Promise<Snapshot> {
    const { scenario, links, conductor, console } = this.parts
    const { ids } = scenario
    await this.pins.review()
    const inTurn = Array.from({ length: IDLE_NODES_A_SAMPLE }, () => at(ids, this.turn++ % ids.length))
    const ends = [
      ...new Set([...conductor.flows.senders.map((node) => at(ids, node)), ...this.senders, ...inspected, ...inTurn]),
    ]
    const atMs = Math.round(conductor.elapsedMs)
    const statuses = await this.askAlongPaths(ends)
    const flows = this.observer.flows(atMs, ends, (id) => statuses.get(id))
    this.senders = flows.map(({ from }) => from)
    return {
      atMs,
      flows,
      nodes: ids.map((id, node) => {
        const pin = this.pins.of(node)
        return {
          id,
          at: pin ?? placeOf(scenario, node, conductor.scenarioMs),
          isPinned: pin && true,
          isDown: links.isDown(node),
        }
      }),
      links: console.views(),
      tables: inspected.flatMap((id) => {
        const status = statuses.get(id)
        return status ? this.observer.tables(id, status) : []
      }),
    }
  }

  async obey(command: Command): Promise<void> {
    const { console, conductor } = this.parts
    switch (command.op) {
      case 'move':
        return this.pins.set(console.node(command.node), command.to)
      case 'release':
        return this.pins.set(console.node(command.node), undefined)
      case 'cut':
      case 'heal':
        return console.setCut(command.a, command.b, command.op === 'cut')
      case 'start':
        return conductor.flows.add(...console.pair(command.from, command.to), profileNamed(command.transport).label)
      case 'stop':
        return conductor.flows.stop(command.port - FIRST_FLOW_PORT)
    }
  }

  /** Asks the ends, and then each further node that their connections' routes lead to. */
  private async askAlongPaths(ends: string[]): Promise<Map<string, NodeStatus | undefined>> {
    const statuses = new Map<string, NodeStatus | undefined>()
    for (let wanted = ends; wanted.length > 0;) {
      await Promise.all(wanted.map(async (id) => statuses.set(id, await this.ask(id))))
      const missing = new Set<string>()
      this.observer.trace(ends, (id) => (statuses.has(id) ? statuses.get(id) : void missing.add(id)))
      wanted = [...missing]
    }
    return statuses
  }

  private async ask(id: string): Promise<NodeStatus | undefined> {
    const node = this.parts.scenario.ids.indexOf(id)
    // A daemon may be dying or starting.
    return node < 0 ? undefined : this.parts.daemons.statusOf(node).catch(() => undefined)
  }
}

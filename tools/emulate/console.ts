// What `hopwise link` and `hopwise exec` ask of a running emulation.
import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import type { LinkView } from '../../daemon/dashboard/model.js'
import { HopwiseError } from '../../src/base/errors.js'
import { at } from '../at.js'
import type { LinkQuality, Scenario } from '../scenario/model.js'
import { NodeIndex } from '../scenario/node-index.js'
import { Qualities } from '../scenario/qualities.js'
import { linkView } from '../sim/scenario-view.js'
import type { Backend, Invocation } from './backend.js'
import { Caller, serveCalls } from './calls.js'
import type { Links } from './links.js'
import { linesOf } from './program.js'
import { consolePath, runningEmulations } from './registry.js'

export type LinkChange = Partial<LinkQuality> & { pathLossDb?: number | undefined }

export class EmulationConsole {
  private readonly nodes: NodeIndex
  private readonly qualities: Qualities

  constructor(
    private readonly scenario: Scenario,
    private readonly backend: Backend,
    private readonly links: Links,
  ) {
    this.nodes = new NodeIndex(scenario.ids)
    this.qualities = new Qualities(scenario)
  }

  /** On Wi-Fi: those whose mean signal can be received both ways, with the path loss of the worse way. */
  list(): { a: string; b: string; pathLossDb?: number }[] {
    const [{ ids }, { air }] = [this.scenario, this.links]
    if (!air) return this.links.all().map(({ a, b }) => ({ a: at(ids, a), b: at(ids, b) }))
    return air
      .pairs()
      .filter(({ lossDb }) => air.radio.txPowerDbm - lossDb >= air.radio.sensitivityDbm)
      .map(({ a, b, lossDb }) => ({ a: at(ids, a), b: at(ids, b), pathLossDb: lossDb }))
  }

  views(): LinkView[] {
    const view = ({ a, b }: { a: number; b: number }): LinkView => linkView(this.scenario, this.qualities, a, b)
    return [
      ...this.links.all().map(view),
      ...this.links.allCut().map((link): LinkView => ({ ...view(link), kind: 'cut' })),
    ]
  }

  setCut(a: string, b: string, isCut: boolean): Promise<void> {
    return this.links.setCut(...this.pair(a, b), isCut)
  }

  /** This and the next return all that is not applied. */
  async setQuality(a: string, b: string, { pathLossDb, ...change }: LinkChange, isOneWay: boolean): Promise<string[]> {
    const [first, second] = this.pair(a, b)
    const { air } = this.links
    if (pathLossDb !== undefined && !air) throw new HopwiseError('EINVAL', 'only the wifi medium has a path loss')
    if (air && (change.rateBps ?? change.queue) !== undefined)
      throw new HopwiseError('EINVAL', 'on Wi-Fi a link has no rate or queue of its own: weaken it with --path-loss')
    const set = (from: number, to: number): Promise<void> => {
      if (pathLossDb !== undefined) air?.setLoss(from, to, pathLossDb)
      this.qualities.set(from, to, { ...this.qualities.of(from, to), ...change })
      return this.backend.setQuality(from, to, this.qualities.of(from, to))
    }
    await set(first, second)
    if (!isOneWay) await set(second, first)
    return [...this.backend.notApplied]
  }

  async setConnected(id: string, isConnected: boolean): Promise<string[]> {
    await this.backend.setConnected(this.node(id), isConnected)
    return [...this.backend.notApplied]
  }

  enter(id: string, argv: string[], isTerminal: boolean): Invocation {
    return at(this.backend.places, this.node(id)).enter(argv, isTerminal)
  }

  node(id: string): number {
    return this.nodes.get(id, () => 'the emulation')
  }

  pair(a: string, b: string): [number, number] {
    if (this.node(a) === this.node(b)) throw new HopwiseError('EINVAL', 'that needs two different nodes')
    return [this.node(a), this.node(b)]
  }
}

/** Returns what closes it. */
export function serveConsole(service: EmulationConsole): () => void {
  const clients = new Set<Socket>()
  const server = createServer((socket) => {
    clients.add(socket.once('close', () => clients.delete(socket)))
    serveCalls(linesOf(socket, socket), service)
  }).listen(consolePath(process.pid))
  return () => {
    server.close()
    for (const socket of clients) socket.destroy()
  }
}

/** `id` is the emulation's process id, and can be left out if only one runs. */
export async function withConsole<Result>(
  id: number | undefined,
  work: (caller: Caller<EmulationConsole>) => Promise<Result>,
): Promise<Result> {
  const found = new Map<number, Socket>()
  for (const pid of runningEmulations().filter((one) => one === (id ?? one))) {
    const socket = connect(consolePath(pid))
    if (await once(socket, 'connect').catch(() => false)) found.set(pid, socket)
  }
  try {
    const [socket, second] = found.values()
    if (second)
      throw new HopwiseError(
        'EINVAL',
        `several emulations run: choose with --emulation, from ${[...found.keys()].join(', ')}`,
      )
    if (socket) return await work(new Caller(linesOf(socket, socket), 'the emulation'))
    const which = id === undefined ? 'no emulation of this user is running' : `emulation ${id} is not running`
    throw new HopwiseError('ENODAEMON', `${which}: start one with "hopwise emulate", and wait until it says so`)
  } finally {
    for (const socket of found.values()) socket.destroy()
  }
}

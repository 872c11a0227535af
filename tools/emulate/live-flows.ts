import { HopwiseError } from '../../src/base/errors.js'
import type { Flow } from '../scenario/model.js'
import { sum } from '../sim/results.js'
import { LiveFlow, startsTheClock } from './live-flow.js'
import type { Software } from './software.js'

const MAX_ADDED = 256

/** An emulation's flows: the scenario's, and then those that the user has started, which are not in the results. */
export class LiveFlows {
  planned: LiveFlow[] = []
  private readonly added: LiveFlow[] = []
  private addedCount = 0

  constructor(private readonly software: Software) {}

  /** The nodes that are sending. */
  get senders(): number[] {
    return this.all.filter(({ isRunning }) => isRunning).map(({ flow }) => flow.from)
  }

  async prepare(flows: Flow[], startsAtFirstByte: boolean): Promise<void> {
    this.planned = await Promise.all(
      flows.map((flow, index) =>
        LiveFlow.prepare(flow, index, this.software, startsAtFirstByte && startsTheClock(flow)),
      ),
    )
  }

  /** A stream that sends as much as it can, until it is stopped. */
  async add(from: number, to: number, transport: string): Promise<void> {
    if (this.addedCount >= MAX_ADDED)
      throw new HopwiseError('ELIMIT', `one emulation takes ${MAX_ADDED} flows beyond its scenario's`)
    const flow: Flow = { from, to, startMs: 0, stopMs: Infinity, load: { kind: 'stream', transport } }
    const live = await LiveFlow.prepare(flow, this.planned.length + this.addedCount++, this.software, false)
    this.added.push(live)
    await live.start()
  }

  async stop(index: number): Promise<void> {
    const live = this.all.find((flow) => flow.index === index)
    if (!live) throw new HopwiseError('EINVAL', 'that connection belongs to a program, and not to the emulation')
    await live.stop()
  }

  async restarted(node: number): Promise<void> {
    await Promise.all(this.all.map((flow) => flow.restarted(node)))
  }

  async bytes(): Promise<number> {
    return sum(await Promise.all(this.all.map((flow) => flow.bytes())))
  }

  private get all(): LiveFlow[] {
    return [...this.planned, ...this.added]
  }
}

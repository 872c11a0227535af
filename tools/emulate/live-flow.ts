import type { Flow, Scenario } from '../scenario/model.js'
import { Meter } from '../sim/flows/meter.js'
import { type FlowResult, rounded } from '../sim/results.js'
import type { EndReport } from './agent/flow-end.js'
import type { FlowEndPlace, Software } from './software.js'

export interface FlowOutcome {
  result: FlowResult
  /** The bytes received in each `BIN_MS` from the flow's start. */
  bins: number[]
}

/** Whether a benchmark's clock waits for this flow's first byte. An interactive flow joins when the others are under way. */
export function startsTheClock({ startMs, load }: Flow): boolean {
  return startMs === 0 && (load.kind !== 'stream' || load.echoIntervalMs === undefined)
}

/** A flow of an emulation, whose two ends are with agents. */
export class LiveFlow {
  private reports: Promise<[EndReport, EndReport]> | undefined
  private isStarted = false
  private readonly names: { sender: string; receiver: string }

  private constructor(
    readonly flow: Flow,
    readonly index: number,
    private readonly ends: { sender: FlowEndPlace; receiver: FlowEndPlace },
  ) {
    this.names = { sender: `sender of flow ${index}`, receiver: `receiver of flow ${index}` }
  }

  static async prepare(flow: Flow, index: number, software: Software, startsAtFirstByte: boolean): Promise<LiveFlow> {
    const live = new LiveFlow(flow, index, await software.endsOf(flow, index))
    await Promise.all(
      (['sender', 'receiver'] as const).map((role) => {
        const { agent, way } = live.ends[role]
        return agent.call('prepare', live.names[role], role, { index, way, load: flow.load, startsAtFirstByte })
      }),
    )
    return live
  }

  get isRunning(): boolean {
    return this.isStarted && !this.reports
  }

  async start(): Promise<void> {
    this.isStarted = true
    await Promise.all([this.tell('receiver', 'start'), this.tell('sender', 'start')])
  }

  async restarted(node: number): Promise<void> {
    if (node === this.flow.to) await this.tell('receiver', 'attach')
    if (node === this.flow.from) await this.tell('sender', 'attach')
  }

  until(bytes: number): Promise<void> {
    return this.ends.receiver.agent.call('until', this.names.receiver, bytes)
  }

  bytes(): Promise<number> {
    return this.ends.receiver.agent.call('bytes', this.names.receiver)
  }

  /** May be called again, and without `start`. */
  stop(): Promise<[EndReport, EndReport]> {
    const stop = (role: 'sender' | 'receiver'): Promise<EndReport> =>
      this.ends[role].agent.call('stop', this.names[role])
    // The receiver reads its connection's counts before the sender resets it.
    return (this.reports ??= stop('receiver').then(async (received) => [received, await stop('sender')]))
  }

  async outcome({ ids }: Scenario): Promise<FlowOutcome> {
    const [received, sent] = await this.stop()
    const { from, to, load } = this.flow
    const result: FlowResult = {
      from: ids[from] ?? '',
      to: ids[to] ?? '',
      transport: load.kind === 'stream' ? (load.transport ?? '') : 'datagrams',
      ...new Meter().result(0),
      ...received.result,
      ...sent.result,
    }
    if (load.kind === 'datagrams') {
      result.delivered = sent.sent ? rounded(result.bytes / load.packetBytes / sent.sent) : null
      result.completedMs = null
    }
    return { result, bins: received.bins ?? [] }
  }

  private tell(role: 'sender' | 'receiver', order: 'start' | 'attach'): Promise<void> {
    return this.ends[role].agent.call(order, this.names[role])
  }
}

// An agent is the emulation's hands where it has none: it runs programs in a container, and the two ends of flows.
import { statusAt } from '../../../daemon/control/attached-node.js'
import type { NodeStatus } from '../../../daemon/node/types.js'
import { serveCalls } from '../calls.js'
import { launch, type Lines, type Program } from '../program.js'
import { type CapturePart, readSentFrames } from './captured.js'
import { DatagramReceiver, DatagramSender } from './datagrams.js'
import { Echoer, Typist } from './echo.js'
import type { EndReport, FlowEnd, FlowOrder } from './flow-end.js'
import { StreamReceiver, StreamSender } from './streams.js'

export type ProgramEvent = { program: number } & ({ line: string } | { status: number | null })

/** Serves until the lines close, and then ends all that it has started. */
export async function serveAgent(lines: Lines): Promise<void> {
  const service = new AgentService((event) => lines.write(JSON.stringify(event)))
  serveCalls(lines, service)
  await lines.closed
  service.killAll()
}

function endOf(isSender: boolean, order: FlowOrder): FlowEnd {
  const { load } = order
  if (load.kind === 'datagrams') return new (isSender ? DatagramSender : DatagramReceiver)(order, load)
  if (load.echoIntervalMs !== undefined) return new (isSender ? Typist : Echoer)(order, load)
  return new (isSender ? StreamSender : StreamReceiver)(order, load)
}

export class AgentService {
  private readonly programs = new Map<number, Program>()
  private readonly ends = new Map<string, FlowEnd>()

  constructor(private readonly tell: (event: ProgramEvent) => void) {}

  ready(): boolean {
    return true
  }

  launch(id: number, argv: string[]): void {
    const program = launch(argv)
    this.programs.set(id, program)
    program.onLine((line) => this.tell({ program: id, line }))
    void program.closed.then((status) => {
      this.programs.delete(id)
      this.tell({ program: id, status })
    })
  }

  write(id: number, line: string): void {
    this.programs.get(id)?.write(line)
  }

  end(id: number): void {
    this.programs.get(id)?.end()
  }

  kill(id: number): void {
    this.programs.get(id)?.kill()
  }

  killAll(): void {
    for (const program of this.programs.values()) program.kill()
  }

  status({ control }: { control: string | undefined }): Promise<NodeStatus> {
    return statusAt(control)
  }

  /** The next frames that a daemon has sent, from its capture file. Undefined at the end. */
  sentFrames(path: string, offset: number): CapturePart | undefined {
    return readSentFrames(path, offset)
  }

  async prepare(name: string, role: 'sender' | 'receiver', order: FlowOrder): Promise<void> {
    const end = endOf(role === 'sender', order)
    this.ends.set(name, end)
    await end.attach()
  }

  /** After its node has been started again. */
  attach(name: string): Promise<void> {
    return this.named(name).attach()
  }

  start(name: string): void {
    this.named(name).start()
  }

  /** Resolves when a receiver has that many bytes. */
  until(name: string, bytes: number): Promise<void> | undefined {
    return this.named(name).tally?.until(bytes)
  }

  bytes(name: string): number {
    return this.named(name).tally?.bytes ?? 0
  }

  stop(name: string): Promise<EndReport> {
    return this.named(name).stop()
  }

  private named(name: string): FlowEnd {
    const end = this.ends.get(name)
    if (!end) throw new Error(`the ${name} was not prepared`)
    return end
  }
}

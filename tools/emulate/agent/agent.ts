import { Caller } from '../calls.js'
import type { Launcher, Lines } from '../program.js'
import type { AgentService, ProgramEvent } from './service.js'

interface Remote {
  listeners: ((line: string) => void)[]
  exited(status: number | null): void
}

/** The emulation's side of an agent. */
export class Agent extends Caller<AgentService> {
  private readonly programs = new Map<number, Remote>()
  private lastProgram = 0

  constructor(lines: Lines, what: string) {
    super(lines, what)
    lines.onLine((line) => {
      if (!line.startsWith('{"program":')) return
      const event = JSON.parse(line) as ProgramEvent
      const remote = this.programs.get(event.program)
      if ('line' in event) return remote?.listeners.forEach((listener) => listener(event.line))
      this.programs.delete(event.program)
      remote?.exited(event.status)
    })
  }

  readonly launch: Launcher = (argv) => {
    const id = ++this.lastProgram
    const listeners: Remote['listeners'] = []
    const exited = new Promise<number | null>((resolve) => this.programs.set(id, { listeners, exited: resolve }))
    // If the agent has gone, so has the program, and `closed` says so.
    const tell = (call: Promise<void>): void => void call.catch(() => undefined)
    tell(this.call('launch', id, argv))
    return {
      write: (line) => tell(this.call('write', id, line)),
      end: () => tell(this.call('end', id)),
      kill: () => tell(this.call('kill', id)),
      onLine: (listener) => void listeners.push(listener),
      closed: Promise.race([exited, this.lines.closed.then(() => null)]),
    }
  }
}

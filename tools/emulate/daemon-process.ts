import { type Launcher, type Program, untilLine } from './program.js'

export interface DaemonProcess extends Program {
  /** Resolves to the address of its first carrier. */
  readonly started: Promise<string>
}

export function launchDaemon(launcher: Launcher, name: string, flags: string[]): DaemonProcess {
  const program = launcher(['hopwise', 'daemon', `--name=${name}`, '--open', ...flags])
  const line = untilLine(program, /^(?:.*?"endpoint":"([^"]+)")?.*"msg":"started"/, `daemon ${name}`)
  return { ...program, started: line.then(([, endpoint = '']) => endpoint) }
}

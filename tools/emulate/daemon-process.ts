import { type Launcher, type Program, untilLine } from './program.js'

export interface DaemonProcess extends Program {
  /** Resolves to the address of its first carrier. */
  readonly started: Promise<string>
}

/** Unless the flags give it a key, it is open. */
export function launchDaemon(launcher: Launcher, name: string, flags: string[]): DaemonProcess {
  const access = flags.includes('--key-file') ? [] : ['--open']
  const program = launcher(['hopwise', 'daemon', `--name=${name}`, ...access, ...flags])
  const line = untilLine(program, /^(?:.*?"endpoint":"([^"]+)")?.*"msg":"started"/, `daemon ${name}`)
  return { ...program, started: line.then(([, endpoint = '']) => endpoint) }
}

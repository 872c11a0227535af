import { spawn } from 'node:child_process'
import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Readable, Writable } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { SETTING_NAMES, variableOf } from '../../daemon/config/settings.js'
import { causeOf } from '../../daemon/host/system-error.js'
import { HopwiseError } from '../../src/base/errors.js'

const MAIN = fileURLToPath(new URL('../cli/main.js', import.meta.url))
/** Where distributions put network tools, and leave off an ordinary user's PATH. */
const SYSTEM_FOLDERS = process.platform === 'win32' ? [] : ['/usr/sbin', '/sbin']

/** Lines of text in both directions. */
export interface Lines {
  write(line: string): void
  end(): void
  onLine(listener: (line: string) => void): void
  /** Never rejects. For a program it gives the exit status, or null if there is none. */
  readonly closed: Promise<number | null>
}

/** A running program, here or in a container. Its lines are those of both its outputs. */
export interface Program extends Lines {
  /** If it runs on this host. */
  readonly pid?: number | undefined
  /** Kills it and its children. */
  kill(): void
}

export type Launcher = (argv: string[]) => Program

export function linesOf(input: Readable, output: Writable): Lines {
  const reader = createInterface(input).on('error', () => undefined)
  output.on('error', () => undefined)
  return {
    write: (line) => void output.write(`${line}\n`),
    end: () => void output.end(),
    onLine: (listener) => void reader.on('line', listener),
    closed: new Promise((resolve) => input.once('close', () => resolve(null)).once('end', () => resolve(null))),
  }
}

export function searchPath(): string {
  return [process.env.PATH ?? '', ...SYSTEM_FOLDERS].join(delimiter)
}

export function isInstalled(program: string): boolean {
  return searchPath()
    .split(delimiter)
    .some((folder) => {
      try {
        accessSync(join(folder, program), constants.X_OK)
        return true
      } catch {
        return false
      }
    })
}

/** "hopwise" is this very installation, whether or not it is on the PATH. */
export function withOwnHopwise([program = '', ...args]: string[]): string[] {
  return program === 'hopwise' ? [process.execPath, MAIN, ...args] : [program, ...args]
}

/** The user's settings for a real daemon must not reach an emulated one, which would join the real mesh. */
function inherited(): NodeJS.ProcessEnv {
  const settings = [...SETTING_NAMES, 'config' as const].map(variableOf)
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !settings.includes(name)))
}

/** A `hopwise` command gets an IPC channel, and so stops by itself if this process is killed. */
export function launch(argv: string[], env: Record<string, string> = {}): Program {
  const [program = '', ...args] = withOwnHopwise(argv)
  // Detached, so that Ctrl-C reaches only this process, which then stops things in order.
  const child = spawn(program, args, {
    stdio: ['pipe', 'pipe', 'pipe', ...(argv[0] === 'hopwise' ? ['ipc' as const] : [])],
    env: { ...inherited(), PATH: searchPath(), ...env },
    detached: true,
    windowsHide: true,
  })
  const [stdin, stdout, stderr] = child.stdio as unknown as [Writable, Readable, Readable]
  const listeners: ((line: string) => void)[] = []
  const heard = (line: string): void => listeners.forEach((listener) => listener(line))
  const lines = linesOf(stdout, stdin)
  lines.onLine(heard)
  createInterface(stderr).on('line', heard)
  let isRunning = true
  return {
    ...lines,
    pid: child.pid,
    onLine: (listener) => void listeners.push(listener),
    closed: new Promise((resolve) => {
      child.once('exit', () => (isRunning = false)).once('close', resolve)
      child.on('error', (error) => {
        heard(`${program}: ${causeOf(error)}`)
        resolve(null)
      })
    }),
    kill: () => {
      if (!isRunning || child.pid === undefined) return
      try {
        process.kill(-child.pid, 'SIGKILL')
      } catch {
        // Windows has no process groups.
        child.kill('SIGKILL')
      }
    },
  }
}

/** The first line that matches. If the program ends before that, the error says that `what` failed, and why. */
export function untilLine(program: Lines, pattern: RegExp, what: string): Promise<RegExpExecArray> {
  return new Promise((resolve, reject) => {
    let lastLine = 'it gave no reason'
    program.onLine((line) => {
      lastLine = line.trim() || lastLine
      const match = pattern.exec(line)
      if (match) resolve(match)
    })
    void program.closed.then(() => reject(new HopwiseError('EIO', `${what} did not start: ${lastLine}`)))
  })
}

/** Gives a program this input, and waits for its end. */
export async function finish(program: Lines, input: string[] = []): Promise<{ isOk: boolean; lines: string[] }> {
  const lines: string[] = []
  program.onLine((line) => lines.push(line))
  if (input.length > 0) program.write(input.join('\n'))
  program.end()
  return { isOk: (await program.closed) === 0, lines }
}

/** As `finish`, for a program that must succeed. `what` is what it was to do. */
export async function outputOf(program: Lines, what: string, input: string[] = []): Promise<string[]> {
  const { isOk, lines } = await finish(program, input)
  if (isOk) return lines
  throw new HopwiseError('EIO', `cannot ${what}: ${lines.slice(-3).join(' ').trim() || 'no reason was given'}`)
}

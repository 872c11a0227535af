import { type ChildProcess, spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { HopwiseError } from '../../src/errors.js'

const MAIN = fileURLToPath(new URL('../cli/main.js', import.meta.url))

const startedSchema = z.object({ msg: z.literal('started'), carriers: z.array(z.object({ endpoint: z.string() })) })

/** A daemon in a child process. It holds an IPC channel, and so stops by itself if this process is killed. */
export class DaemonProcess {
  /** Resolves to the address of its first carrier. */
  readonly started: Promise<string>
  private readonly child: ChildProcess
  private readonly exited: Promise<unknown>

  constructor(
    readonly name: string,
    readonly control: string,
    flags: string[],
  ) {
    // Detached, so that Ctrl-C reaches only this process, which then stops things in order.
    const child = (this.child = spawn(
      process.execPath,
      [MAIN, 'daemon', '--name', name, '--control', control, ...flags],
      {
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
        detached: true,
        windowsHide: true,
      },
    ))
    let lastLine = 'it gave no reason'
    this.exited = new Promise((resolve) => child.once('close', resolve).once('error', resolve))
    this.started = new Promise((resolve, reject) => {
      if (child.stderr) {
        createInterface(child.stderr).on('line', (line) => {
          lastLine = line
          const endpoint = startedEndpoint(line)
          if (endpoint !== undefined) resolve(endpoint)
        })
      }
      void this.exited.then(() => reject(new HopwiseError('EIO', `daemon ${name} did not start: ${lastLine}`)))
    })
  }

  /** The signal is sent before this returns. */
  async kill(): Promise<void> {
    this.child.kill('SIGKILL')
    await this.exited
  }
}

function startedEndpoint(line: string): string | undefined {
  try {
    return startedSchema.parse(JSON.parse(line)).carriers[0]?.endpoint ?? ''
  } catch {
    return undefined
  }
}

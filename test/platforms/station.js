import { equal } from 'node:assert/strict'
import { join } from 'node:path'
import { eventually, start } from '../support/cli.js'

/** Emulation is slow. */
export const PATIENCE_MS = 300_000

const running = new Set()
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')))

/** One node, and the commands that are run there. */
export class Station {
  /** `command` is the words that start `hopwise`. With no `control`, it has the default control socket. */
  constructor(name, command, folder, control) {
    Object.assign(this, { name, command, folder, control, inbox: join(folder, `${name}'s inbox`) })
  }

  spawn(args, options) {
    const [program, ...words] = [...this.command, ...args]
    const env = this.control ? { HOPWISE_CONTROL: this.control } : {}
    const started = start(program, words, { cwd: this.folder, env, ...options })
    running.add(started.child.once('exit', () => running.delete(started.child)))
    return started
  }

  attempt(...args) {
    return this.spawn(args, { timeout: 3 * PATIENCE_MS, killSignal: 'SIGKILL' }).done
  }

  /** The output of a command that must succeed. */
  async run(...args) {
    const { status, stdout, stderr } = await this.attempt(...args)
    equal(status, 0, `"hopwise ${args.join(' ')}" on ${this.name} ended with ${status}:\n${stdout}${stderr}`)
    return stdout
  }

  async json(...args) {
    return JSON.parse(await this.run(...args, '--json'))
  }

  /** Starts a command that stays, and waits until its standard error matches `ready`. */
  async serve(args, ready) {
    const started = this.spawn(args)
    const match = await eventually(() => {
      equal(started.child.exitCode, null, `${args[0]} on ${this.name} has ended:\n${started.output.stderr}`)
      return ready.exec(started.output.stderr)
    }, PATIENCE_MS)
    const stop = (signal) => (started.child.kill(signal), started.done)
    return { ...started, match, stop }
  }

  async startDaemon(...flags) {
    const args = ['daemon', '--name', this.name, '--key-file', 'mesh.key', ...flags]
    this.daemon = await this.serve(args, /^.*"started".*$/m)
    this.endpoint = /"endpoint":"([^"]+)"/.exec(this.daemon.match[0])?.[1]
  }

  receive(...flags) {
    return this.serve(['receive', this.inbox, ...flags], /is receiving/)
  }

  reaches({ name }) {
    return eventually(async () => (await this.attempt('ping', name, '-c', '1')).status === 0, PATIENCE_MS)
  }
}

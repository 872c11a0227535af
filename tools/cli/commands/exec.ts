import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { constants } from 'node:os'
import { causeOf } from '../../../daemon/host/system-error.js'
import { HopwiseError } from '../../../src/base/errors.js'
import type { Invocation } from '../../emulate/backend.js'
import { withConsole } from '../../emulate/console.js'
import { searchPath } from '../../emulate/program.js'
import { defineCommand, emulationOption } from '../command.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .parserConfiguration({ 'populate--': true, 'parse-positional-numbers': false })
      .positional('node', { type: 'string', demandOption: true, describe: "A node, by the scenario's id" })
      .positional('command', {
        type: 'string',
        array: true,
        describe: 'Put "--" before one that has options (default: sh)',
      })
      .options({ emulation: emulationOption })
      .example('$0 exec 0 -- hopwise trace 3', 'The route from node 0 to node 3')
      .example('$0 exec 0 -- ping -c 3 $($0 address 3)', 'Any program, in an emulation with --tun'),

  async run({ node, command = [], emulation, ...args }) {
    const words = [...command, ...((args['--'] ?? []) as string[])]
    const isTerminal = process.stdin.isTTY && process.stdout.isTTY
    process.exitCode = await withConsole(emulation, async (caller) =>
      runUntil(await caller.call('enter', node, words.length > 0 ? words : ['sh'], isTerminal), caller.lines.closed),
    )
  },
})

/** Returns the program's exit status. It is told to stop when the emulation has `ended`. */
async function runUntil({ argv, env }: Invocation, ended: Promise<unknown>): Promise<number> {
  const [program = '', ...rest] = argv
  // At a terminal the program gets Ctrl-C itself. Elsewhere it has a group of its own, to which signals are passed on.
  const detached = !process.stdin.isTTY && process.platform !== 'win32'
  const child = spawn(program, rest, {
    stdio: 'inherit',
    detached,
    env: { ...process.env, PATH: searchPath(), ...env },
  })
  const pass = (name: NodeJS.Signals): void => {
    if (child.pid === undefined || (child.exitCode ?? child.signalCode) !== null) return
    if (detached) process.kill(-child.pid, name)
    else if (name !== 'SIGINT') child.kill(name)
  }
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, () => pass(name))
  void ended.then(() => pass('SIGTERM'))
  const [status, signal] = (await once(child, 'exit').catch((error: unknown) => {
    throw new HopwiseError('EIO', `cannot run ${program}: ${causeOf(error)}`)
  })) as [number | null, NodeJS.Signals]
  return status ?? 128 + constants.signals[signal]
}

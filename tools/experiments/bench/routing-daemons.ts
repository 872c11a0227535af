import { setTimeout as sleep } from 'node:timers/promises'
import { HopwiseError } from '../../../src/base/errors.js'
import { finish, isInstalled, type Program } from '../../emulate/program.js'
import type { Arena } from './contender.js'

/** babeld with its default hellos needs most of this to cross five hops. */
export const PEER_SETTLE_MS = 32_000
/** One that refuses its configuration has ended by now. */
const START_MS = 300

export function packageObstacle(name: string): string | undefined {
  return isInstalled(name) ? undefined : `${name} is not installed: run "sudo apt install ${name}"`
}

/** Another project's daemon on each node. */
export class RoutingDaemons {
  private readonly running = new Map<number, Program>()

  constructor(private readonly arena: Arena) {}

  async start(node: number, argv: string[], input: string[] = []): Promise<void> {
    const program = this.arena.launcherOf(node)(argv)
    this.running.set(node, program)
    const ended = await Promise.race([finish(program, input), sleep(START_MS)])
    if (ended) throw new HopwiseError('EIO', `${argv[0] ?? ''} did not start: ${ended.lines.slice(-2).join(' ')}`)
  }

  async kill(node: number): Promise<void> {
    this.running.get(node)?.kill()
    await this.running.get(node)?.closed
  }
}

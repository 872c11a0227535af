import { HopwiseError } from '../../../src/base/errors.js'
import type { Launcher, Program } from '../program.js'
import type { BurstCycle } from './bursts.js'

const TABLE = 'netdev hopwise'
const ODDS = 1_000_000
/** nft says nothing when a command is done, so this one follows each. Its answer starts as `DONE`. */
const MARKER = 'describe meta mark'
const DONE = /meta expression, datatype mark/

export interface Loss {
  mac: string
  share: number
  /** Without it, each loss is independent. */
  bursts: BurstCycle | undefined
}

function matchOf({ share, bursts }: Loss): string {
  if (!bursts) return share < 1 ? `numgen random mod ${ODDS} < ${Math.floor(share * ODDS)}` : ''
  return `numgen inc mod ${bursts.frames} { ${bursts.lost.map((range) => range.join('-')).join(', ')} }`
}

/** What one node hears, by nftables. One nft stays running, since starting one for each change would be too slow. */
export class Ingress {
  private readonly nft: Program
  private readonly pending: { resolve(): void; reject(error: Error): void }[] = []
  private problem: string | undefined
  private isGone = false

  constructor(
    launch: Launcher,
    private readonly device: string,
  ) {
    // With a home, nft would keep a history file there.
    this.nft = launch(['env', 'HOME=/nonexistent', 'nft', '-i'])
    this.nft.onLine((line) => {
      if (DONE.test(line)) this.settle()
      else if (/error|no such|not found/i.test(line)) this.problem ??= line
    })
    void this.nft.closed.then(() => {
      this.isGone = true
      while (this.pending.length > 0) this.settle()
    })
  }

  /** From now on it hears nobody, ARP included. */
  start(): Promise<void> {
    return this.run([
      `add table ${TABLE}`,
      `flush table ${TABLE}`,
      `add set ${TABLE} heard { type ether_addr; }`,
      `flush set ${TABLE} heard`,
      `add chain ${TABLE} losses`,
      `add chain ${TABLE} radio { type filter hook ingress device "${this.device}" priority 0; }`,
      `add rule ${TABLE} radio ether saddr != @heard drop`,
      `add rule ${TABLE} radio jump losses`,
    ])
  }

  setHeard(changes: { mac: string; isUp: boolean }[]): Promise<void> {
    return this.run(changes.map(({ mac, isUp }) => `${isUp ? 'add' : 'delete'} element ${TABLE} heard { ${mac} }`))
  }

  async setLosses(losses: Loss[]): Promise<void> {
    const rule = (loss: Loss): string => `add rule ${TABLE} losses ether saddr ${loss.mac} ${matchOf(loss)} drop`
    const lossy = losses.filter(({ share }) => share > 0)
    await Promise.all([
      this.run([`flush chain ${TABLE} losses`, ...lossy.filter(({ bursts }) => !bursts).map(rule)]),
      // Together these could be more than netlink takes in one message.
      ...lossy.filter(({ bursts }) => bursts).map((loss) => this.run([rule(loss)])),
    ])
  }

  /** The commands of one line take effect together. */
  private run(commands: string[]): Promise<void> {
    return new Promise((resolve, reject) => {
      this.pending.push({ resolve, reject })
      if (this.isGone) this.settle()
      else this.nft.write(`${commands.join('; ')}\n${MARKER}`)
    })
  }

  private settle(): void {
    const waiting = this.pending.shift()
    const problem = this.problem ?? (this.isGone ? 'it has stopped' : undefined)
    this.problem = undefined
    if (problem === undefined) waiting?.resolve()
    else
      waiting?.reject(
        new HopwiseError('EIO', `nft failed (${problem}): it needs NET_ADMIN, and a kernel with nf_tables`),
      )
  }
}

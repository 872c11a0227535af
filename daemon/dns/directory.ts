import { setTimeout as sleep } from 'node:timers/promises'
import { type Address, formatAddress } from '../../src/base/address.js'
import { RecentMap } from '../../src/base/recent-map.js'
import { systemClock } from '../host/system-clock.js'
import { isSilence } from '../node/trace.js'
import type { MeshNode } from '../node/types.js'

export const DIRECTORY = {
  /** A resolver asks again after 5 s. */
  pingTimeoutMs: 2000,
  /** One lost ping must not deny a name. */
  pingAgainMs: 700,
  presentMs: 30_000,
  /** Spares the mesh a second search when a client asks for A and then for AAAA. */
  absentMs: 2000,
  maxRemembered: 4096,
  /** Each may be a search of the whole mesh, and programs' own searches must not starve. */
  maxSought: 32,
}

/** Undefined if no node answers at the address. */
type Name = string | undefined

/** An address follows from a name with no directory. This tells whether a node has it, so that a mistyped name fails at once. */
export class Directory {
  private readonly known = new RecentMap<Address, { name: Name; untilMs: number }>(
    systemClock,
    DIRECTORY.presentMs,
    DIRECTORY.maxRemembered,
  )
  private readonly sought = new Map<Address, Promise<Name>>()

  constructor(private readonly node: MeshNode) {}

  /** Rejects if it cannot tell. */
  async nameAt(address: Address): Promise<Name> {
    const known = this.known.get(address)
    if (known && systemClock.now() < known.untilMs) return known.name
    let seeking = this.sought.get(address)
    if (!seeking) {
      if (this.sought.size >= DIRECTORY.maxSought) throw new Error('too many names are being sought')
      seeking = this.seek(address).finally(() => this.sought.delete(address))
      this.sought.set(address, seeking)
    }
    return seeking
  }

  private async seek(address: Address): Promise<Name> {
    const { pingTimeoutMs, pingAgainMs, presentMs, absentMs } = DIRECTORY
    const ping = (timeoutMs: number): Promise<{ name: string }> => this.node.ping(formatAddress(address), { timeoutMs })
    const first = ping(pingTimeoutMs)
    const isOver = await Promise.race([Promise.allSettled([first]), sleep(pingAgainMs, false, { ref: false })])
    const answer = isOver ? first : Promise.race([first, ping(pingTimeoutMs)])
    const name = await answer.then(
      (reply) => reply.name,
      (error: unknown) => {
        if (!isSilence(error)) throw error
        return undefined
      },
    )
    this.known.set(address, { name, untilMs: systemClock.now() + (name === undefined ? absentMs : presentMs) })
    return name
  }
}

import { type Address, addressOf, formatAddress, isNameOf } from './address.js'
import type { Clock } from './clock.js'
import { RecentMap } from './recent-map.js'

const KEEP_MS = 3_600_000
const MAX_NAMES = 8192

/** The names behind the addresses that this node has met. They are for people: the protocol needs none of them. */
export class Names {
  private readonly known: RecentMap<Address, string>

  constructor(clock: Clock) {
    this.known = new RecentMap(clock, KEEP_MS, MAX_NAMES)
  }

  /** The address of a name that the user gave. */
  resolve(name: string): Address {
    const address = addressOf(name)
    this.learn(name, address)
    return address
  }

  /** A name that does not hash to the address is ignored, so a peer cannot pass itself off under another's. */
  learn(name: string, address: Address): void {
    if (name === this.known.get(address) || name === formatAddress(address)) return
    if (isNameOf(name, address)) this.known.set(address, name.toLowerCase())
  }

  /** The name if it is known, or else the address. */
  label(address: Address): string {
    return this.known.get(address) ?? formatAddress(address)
  }
}

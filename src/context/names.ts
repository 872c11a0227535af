import { type Address, addressOf, formatAddress, isNameOf } from '../base/address.js'
import type { Clock } from '../base/clock.js'
import { RecentMap } from '../base/recent-map.js'

/** A name never stops being its address's, so only their number is limited. Those used longest ago go first. */
const MAX_NAMES = 8192

/** The names behind the addresses that this node has met. They are for people: the protocol needs none of them. */
export class Names {
  private readonly heard: RecentMap<Address, string>
  /** Apart, since a browser behind SOCKS asks for names without end, and would push out those of the neighbours. */
  private readonly asked: RecentMap<Address, string>

  constructor(clock: Clock) {
    this.heard = new RecentMap(clock, Infinity, MAX_NAMES)
    this.asked = new RecentMap(clock, Infinity, MAX_NAMES)
  }

  /** The address of a name that the user gave. */
  resolve(name: string): Address {
    const address = addressOf(name)
    keep(this.asked, name, address)
    return address
  }

  /** A name that does not hash to the address is ignored, so a peer cannot pass itself off under another's. */
  learn(name: string, address: Address): void {
    keep(this.heard, name, address)
  }

  /** The name if it is known, or else the address. */
  label(address: Address): string {
    return this.heard.get(address) ?? this.asked.get(address) ?? formatAddress(address)
  }
}

function keep(names: RecentMap<Address, string>, name: string, address: Address): void {
  if (name === names.get(address) || name === formatAddress(address)) return
  if (isNameOf(name, address)) names.set(address, name.toLowerCase())
}

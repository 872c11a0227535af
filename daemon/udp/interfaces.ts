import { readFileSync } from 'node:fs'
import { BlockList } from 'node:net'
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os'
import { formatAddress } from '../../src/address.js'

/** Link-local, so no router passes it on. Its last bytes spell "hopw". */
const IPV6_GROUP = 'ff02::686f:7077'

const MAX_KNOWN_SENDERS = 256

/** How to speak on one interface in one IP version. */
export interface Binding {
  family: 'IPv4' | 'IPv6'
  /** This host's address, with the interface's name if it is IPv6. */
  address: string
  /** Where to send what all neighbours should hear. */
  everyone: string
  /** An interface that is unplugged and comes back has a new one, and its old sockets are deaf. */
  index?: number | undefined
  /** Whether a sender is on this link. An IPv4 socket also gets what other interfaces receive for its address. */
  isOnLink(sender: string): boolean
}

/** The interfaces of this host, those that are down or have no address too where the system tells. */
export function interfaceNames(): string[] {
  const names = new Set(Object.keys(networkInterfaces()))
  try {
    for (const [, name] of readFileSync('/proc/self/net/dev', 'utf8').matchAll(/^\s*([^\s:]+):/gm))
      names.add(name ?? '')
  } catch {
    // Only Linux has that file.
  }
  return [...names].sort()
}

/** The interfaces that have one of these addresses in a subnet, or are its zone. A host's name matches none. */
export function interfacesTowards(hosts: string[]): string[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) => {
    const subnets = new BlockList()
    for (const { address, cidr } of addresses)
      if (cidr !== null) subnets.addSubnet(address, Number(cidr.split('/')[1]), familyOf(address))
    const isNear = (host: string): boolean =>
      host.includes('%') ? host.endsWith(`%${name}`) : subnets.check(host, familyOf(host))
    return hosts.some(isNear) ? [name] : []
  })
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4')

/** At most one for each IP version, IPv6 first. None while the interface is down. */
export function bindingsOf(name: string): Binding[] {
  const addresses = networkInterfaces()[name] ?? []
  const linkLocal = addresses.find(({ family, address }) => family === 'IPv6' && address.startsWith('fe80:'))
  // A /31 or /32 has no broadcast address.
  const subnet = addresses.find(({ family, netmask }) => family === 'IPv4' && ~toNumber(netmask) > 1)
  return [...(linkLocal ? [ipv6Binding(name, linkLocal)] : []), ...(subnet ? [ipv4Binding(subnet)] : [])]
}

function ipv6Binding(name: string, { address, scopeid }: NetworkInterfaceInfo): Binding {
  const zone = process.platform === 'win32' ? String(scopeid) : name
  return {
    family: 'IPv6',
    address: `${address}%${zone}`,
    everyone: `${IPV6_GROUP}%${zone}`,
    index: scopeid,
    isOnLink: () => true,
  }
}

function ipv4Binding({ address, netmask }: NetworkInterfaceInfo): Binding {
  const own = toNumber(address)
  const mask = toNumber(netmask)
  // The subnet's own broadcast address: 255.255.255.255 would leave by one interface only.
  const everyone = formatAddress(own | ~mask)
  // Every datagram's sender is checked, and most come from a few.
  const known = new Set<string>()
  const isOnLink = (sender: string): boolean => {
    if (known.has(sender)) return true
    if (known.size >= MAX_KNOWN_SENDERS) known.clear()
    return ((toNumber(sender) ^ own) & mask) === 0 && known.add(sender).size > 0
  }
  return { family: 'IPv4', address, everyone, isOnLink }
}

function toNumber(dottedQuad: string): number {
  return dottedQuad.split('.').reduce((value, octet) => (value << 8) | Number(octet), 0)
}

import { BlockList } from 'node:net'
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os'
import { formatAddress } from '../../src/base/address.js'
import { procFile } from '../host/proc-file.js'
import { addressBytes } from '../host/address-bytes.js'

/** Link-local, so no router passes it on. Its last bytes spell "hopw". */
const IPV6_GROUP = 'ff02::686f:7077'
/** From linux/if_addr.h. */
const FLAG = { optimistic: 0x04, duplicate: 0x08, deprecated: 0x20, tentative: 0x40 }

const MAX_KNOWN_SENDERS = 256

/** How to speak on one interface from one address. */
export interface Binding {
  family: 'IPv4' | 'IPv6'
  device: string
  /** This host's address, with the interface's name if it is IPv6. */
  address: string
  /** Where to send what all neighbours should hear. */
  everyone: string
  /** An interface that is unplugged and comes back has a new one, and its old sockets are deaf. */
  index?: number | undefined
  /** Why the address cannot be used at present. */
  obstacle?: string | undefined
  /** What another interface has too, so that it does not tell the host which one is meant. */
  shares?: 'subnet' | 'address' | undefined
  /** An address that a neighbour might have. */
  sample?: string | undefined
  /** Whether a sender is on this link. An IPv4 socket also gets what other interfaces receive for its address. */
  isOnLink(sender: string): boolean
}

export type HostAddress = NetworkInterfaceInfo & { name: string; device: string }

/** Those of the interfaces that are up. An address with a label, such as eth0:avahi, has that as its `name`. */
export function hostAddresses(): HostAddress[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses.map((address) => ({ ...address, name, device: deviceOf(name) })),
  )
}

export const deviceOf = (name: string): string => (process.platform === 'linux' ? name.replace(/:.*/, '') : name)

/** The interfaces of this host, those that are down or have no address too where the system tells. */
export function interfaceNames(): string[] {
  const listed = [...procFile('self/net/dev').matchAll(/^\s*([^\s:]+):/gm)].map(([, name = '']) => name)
  return [...new Set([...Object.keys(networkInterfaces()), ...listed])].sort()
}

/** The interfaces that have one of these addresses in a subnet, or are its zone. A host's name matches none. */
export function interfacesTowards(hosts: string[]): string[] {
  const near = hostAddresses().filter(({ device, address, cidr }) => {
    const subnet = new BlockList()
    if (cidr !== null) subnet.addSubnet(address, Number(cidr.split('/')[1]), familyOf(address))
    return hosts.some((host) => (host.includes('%') ? host.endsWith(`%${device}`) : subnet.check(host, familyOf(host))))
  })
  return [...new Set(near.map(({ device }) => device))]
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4')

/** Best first, and IPv6 before IPv4. One for each `everyone` is enough. None while the interface is down. */
export function bindingsOf(name: string, all = hostAddresses()): Binding[] {
  const own = all.filter((one) => one.name === name || one.device === name)
  const linkLocal = own
    .filter(({ family, address }) => family === 'IPv6' && address.startsWith('fe80:'))
    .map((one) => ({ one, flags: ipv6Flags(one) }))
    .sort((a, b) => (a.flags & FLAG.deprecated) - (b.flags & FLAG.deprecated))
  return [
    ...linkLocal.map(({ one, flags }) => ipv6Binding(one, flags)),
    ...own.filter(hasBroadcast).map((one) => ipv4Binding(one, all)),
  ]
}

/** A /31 or /32 has no broadcast address. */
const hasBroadcast = ({ family, netmask }: HostAddress): boolean => family === 'IPv4' && ~toNumber(netmask) > 1

function ipv6Flags({ address, device }: HostAddress): number {
  const hex = addressBytes(address).toString('hex')
  const rows = procFile('self/net/if_inet6').split('\n')
  const row = rows.find((line) => line.startsWith(hex) && line.endsWith(` ${device}`))
  return parseInt(row?.split(/\s+/)[4] ?? '0', 16)
}

function ipv6Binding({ device, address, scopeid }: HostAddress, flags: number): Binding {
  const zone = process.platform === 'win32' ? String(scopeid) : device
  const isTentative = (flags & (FLAG.tentative | FLAG.optimistic)) === FLAG.tentative
  const obstacle =
    flags & FLAG.duplicate
      ? `another host on the link has the address ${address}: give each its own MAC address`
      : isTentative
        ? `the host is still checking that ${address} is unique: wait a moment`
        : undefined
  const everyone = `${IPV6_GROUP}%${zone}`
  return {
    family: 'IPv6',
    device,
    address: `${address}%${zone}`,
    everyone,
    index: scopeid,
    obstacle,
    isOnLink: () => true,
  }
}

function ipv4Binding({ device, address, netmask }: HostAddress, all: HostAddress[]): Binding {
  const own = toNumber(address)
  const mask = toNumber(netmask)
  // The subnet's own broadcast address: 255.255.255.255 would leave by one interface only.
  const everyone = formatAddress(own | ~mask)
  const rivals = all.filter(
    (other) =>
      other.device !== device &&
      hasBroadcast(other) &&
      ((toNumber(other.address) ^ own) & mask & toNumber(other.netmask)) === 0,
  )
  const shares = rivals.some((other) => other.address === address) ? 'address' : rivals[0] && 'subnet'
  const sample = [1, 2, 3]
    .map((host) => formatAddress((own & mask) + host))
    .find((one) => one !== everyone && !all.some((other) => other.address === one))
  // Every datagram's sender is checked, and most come from a few.
  const known = new Set<string>()
  const isOnLink = (sender: string): boolean => {
    if (known.has(sender)) return true
    if (known.size >= MAX_KNOWN_SENDERS) known.clear()
    return ((toNumber(sender) ^ own) & mask) === 0 && known.add(sender).size > 0
  }
  return { family: 'IPv4', device, address, everyone, shares, sample, isOnLink }
}

function toNumber(dottedQuad: string): number {
  return dottedQuad.split('.').reduce((value, octet) => (value << 8) | Number(octet), 0)
}

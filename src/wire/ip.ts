import type { Ip } from '../base/prefix.js'

export const IpProtocol = { icmp: 1, igmp: 2, tcp: 6, udp: 17, icmpv6: 58 } as const

/** Every link must carry this much, if need be in pieces (RFC 8200, section 5). */
export const IPV6_LEAST_MTU = 1280

/** Hop-by-hop options, routing and destination options: each has its length in its second byte. */
const IPV6_EXTENSIONS = [0, 43, 60]
const IPV6_FRAGMENT = 44

export interface IpHeader {
  source: Ip
  destination: Ip
  protocol: number
  isFragment: boolean
  /** From the header of `protocol` on. Empty in a fragment other than the first. */
  payload: Buffer
}

/** Undefined unless this is an IPv4 or IPv6 packet. The result holds views of it. */
export function readIp(packet: Buffer): IpHeader | undefined {
  const version = (packet[0] ?? 0) >> 4
  if (version === 4 && packet.length >= 20) return readIpv4(packet)
  return version === 6 && packet.length >= 40 ? readIpv6(packet) : undefined
}

function readIpv4(packet: Buffer): IpHeader {
  const fragment = packet.readUInt16BE(6)
  return {
    source: packet.subarray(12, 16),
    destination: packet.subarray(16, 20),
    protocol: packet.readUInt8(9),
    isFragment: (fragment & 0x3fff) !== 0,
    payload: packet.subarray(fragment & 0x1fff ? packet.length : 4 * (packet.readUInt8(0) & 0x0f)),
  }
}

function readIpv6(packet: Buffer): IpHeader {
  let protocol = packet.readUInt8(6)
  let isFragment = false
  let at = 40
  while (at + 8 <= packet.length && (protocol === IPV6_FRAGMENT || IPV6_EXTENSIONS.includes(protocol))) {
    const next = packet.readUInt8(at)
    isFragment ||= protocol === IPV6_FRAGMENT
    if (protocol !== IPV6_FRAGMENT) at += 8 + 8 * packet.readUInt8(at + 1)
    else at = packet.readUInt16BE(at + 2) >> 3 === 0 ? at + 8 : packet.length
    protocol = next
  }
  const [source, destination] = [packet.subarray(8, 24), packet.subarray(24, 40)]
  return { source, destination, protocol, isFragment, payload: packet.subarray(at) }
}

const mix = (hash: number, word: number): number => Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1)

/** A hash of a packet's addresses, protocol and ports. Only a first fragment has ports, so none of them goes by those. */
export function ipFlow(packet: Buffer): number {
  const header = readIp(packet)
  if (!header) return 0
  const { source, destination, protocol, isFragment, payload } = header
  let hash = protocol
  for (let at = 0; at < source.length; at += 4)
    hash = mix(mix(hash, source.readInt32BE(at)), destination.readInt32BE(at))
  const hasPorts = (protocol === IpProtocol.tcp || protocol === IpProtocol.udp) && !isFragment && payload.length >= 4
  return mix(hash, hasPorts ? payload.readInt32BE(0) : 0)
}

import type { Ip } from '../base/prefix.js'
import { type IpHeader, IpProtocol } from './ip.js'

/** Of the refused packet, as much goes back as fits the least MTU of IPv4. */
const QUOTED_BYTES = 400
const HOP_LIMIT = 64
const ECHO_REQUEST: Record<number, number> = { [IpProtocol.icmp]: 8, [IpProtocol.icmpv6]: 128 }

/** IGMP, MLD and neighbour discovery. The mesh needs none, and a router advertisement would reconfigure its receiver. */
export function isLinkControl({ protocol, payload }: IpHeader): boolean {
  if (protocol !== IpProtocol.icmpv6) return protocol === IpProtocol.igmp
  const type = payload[0] ?? 0
  return (type >= 130 && type <= 137) || type === 143
}

/** No error answers another, or a fragment but the first (RFC 1122, section 3.2.2). */
export function deservesError({ protocol, payload }: IpHeader): boolean {
  return payload.length > 0 && (ECHO_REQUEST[protocol] ?? payload[0]) === payload[0]
}

/** "Destination unreachable: administratively prohibited", in the IP version of the addresses. */
export function prohibited(source: Ip, destination: Ip, refused: Buffer): Buffer {
  const isIpv4 = source.length === 4
  const icmp = Buffer.concat([
    Buffer.from(isIpv4 ? [3, 13] : [1, 1]),
    Buffer.alloc(6),
    refused.subarray(0, QUOTED_BYTES),
  ])
  const header = Buffer.concat([Buffer.alloc(isIpv4 ? 12 : 8), source, destination])
  if (isIpv4) {
    header.writeUInt32BE(0x4500_0000 + header.length + icmp.length)
    header.set([HOP_LIMIT, IpProtocol.icmp], 8)
    header.writeUInt16BE(checksum(header), 10)
    icmp.writeUInt16BE(checksum(icmp), 2)
  } else {
    header.set([0x60, 0, 0, 0, icmp.length >> 8, icmp.length & 255, IpProtocol.icmpv6, HOP_LIMIT])
    icmp.writeUInt16BE(checksum(Buffer.concat([source, destination, icmp]), icmp.length + IpProtocol.icmpv6), 2)
  }
  return Buffer.concat([header, icmp])
}

/** RFC 1071. */
function checksum(bytes: Buffer, start = 0): number {
  const sum = bytes.reduce((total, byte, index) => total + (index % 2 ? byte : byte << 8), start)
  return 0xffff - (sum % 0xffff || 0xffff)
}

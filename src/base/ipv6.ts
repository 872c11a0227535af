// A node's IPv6 address is a fixed prefix and its mesh address, so neither needs a directory. Every release must agree.
import type { Address } from './address.js'

/** A unique local prefix (RFC 4193), whose global id is the start of the SHA-256 of "hopwise". */
const PREFIX = 'fd40:7cf:8eb4::'
export const MESH_IPV6_PREFIX = Buffer.from('fd4007cf8eb4000000000000', 'hex')

/** The 16 bytes. */
export function ipv6Of(address: Address, prefix: Buffer = MESH_IPV6_PREFIX): Buffer {
  const bytes = Buffer.concat([prefix], 16)
  bytes.writeUInt32BE(address, 12)
  return bytes
}

/** As RFC 5952 writes it. */
export function formatIpv6Of(address: Address): string {
  const groups = [address >>> 16, address & 0xffff].map((group) => group.toString(16))
  return PREFIX + groups.join(':').replace(/^0:0?/, '')
}

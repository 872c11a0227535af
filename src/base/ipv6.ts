// A node's IPv6 address is a fixed prefix and its mesh address, so neither needs a directory. Every release must agree.
import type { Address } from './address.js'
import { formatIp, type Ip, type Prefix } from './prefix.js'

const slash96 = (hex: string): Prefix => ({ ip: Buffer.concat([Buffer.from(hex, 'hex')], 16), length: 96 })

/** A unique local prefix (RFC 4193), whose global id is the start of the SHA-256 of "hopwise". */
export const MESH_IPV6 = slash96('fd4007cf8eb4')
/** To IP the mesh is one link, so a node has a link-local address too. */
export const MESH_LINK_LOCAL = slash96('fe80')

export function ipv6Of(address: Address, prefix = MESH_IPV6): Ip {
  const ip = Buffer.from(prefix.ip)
  ip.writeUInt32BE(address, 12)
  return ip
}

export function formatIpv6Of(address: Address): string {
  return formatIp(ipv6Of(address))
}

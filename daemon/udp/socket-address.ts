// The kernel's `struct sockaddr_in` and `sockaddr_in6`.
import { SocketAddress } from 'node:net'
import { endianness } from 'node:os'
import { addressBytes } from '../host/address-bytes.js'
import type { UdpEndpoint } from '../host/host-port.js'
import { type Libc, nativeInteger } from '../host/libc.js'

export const SOCKET_ADDRESS_BYTES = 28
const [AF_INET, AF_INET6] = [2, 10]

export function encodeSocketAddress(libc: Libc, { address, port }: UdpEndpoint): Buffer {
  const [host = '', zone] = address.split('%')
  const bytes = addressBytes(host)
  const portBytes = Buffer.of(port >> 8, port)
  if (bytes.length === 4) return Buffer.concat([nativeInteger(AF_INET, 2), portBytes, bytes], 16)
  const scope = zone === undefined ? 0 : libc.interfaceIndex(zone)
  return Buffer.concat([nativeInteger(AF_INET6, 2), portBytes, Buffer.alloc(4), bytes, nativeInteger(scope, 4)])
}

/** The address is written as Node writes a sender's, since a neighbour is known by that text. */
export function decodeSocketAddress(libc: Libc, bytes: Buffer): UdpEndpoint {
  const port = bytes.readUInt16BE(2)
  if (bytes[`readUInt16${endianness()}`](0) === AF_INET) return { address: bytes.subarray(4, 8).join('.'), port }
  const groups = bytes.toString('hex', 8, 24).replace(/.{4}(?!$)/g, '$&:')
  const { address } = new SocketAddress({ address: groups, family: 'ipv6' })
  const zone = libc.interfaceName(bytes[`readUInt32${endianness()}`](24))
  return { address: zone === undefined ? address : `${address}%${zone}`, port }
}

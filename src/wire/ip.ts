import type { Address } from '../base/address.js'

/** Undefined unless this is an IPv4 packet. */
export function ipv4Ends(packet: Buffer): { source: Address; destination: Address } | undefined {
  if (packet.length < 20 || packet.readUInt8(0) >> 4 !== 4) return undefined
  return { source: packet.readUInt32BE(12), destination: packet.readUInt32BE(16) }
}

const TCP = 6
const UDP = 17
const FRAGMENT_BITS = 0x3fff

/** A hash of an IPv4 packet's protocol and ports. Only a first fragment has ports, so none of them goes by those. */
export function ipv4Flow(packet: Buffer): number {
  if (packet.length < 20) return 0
  const protocol = packet.readUInt8(9)
  const at = 4 * (packet.readUInt8(0) & 0x0f)
  const hasPorts =
    (protocol === TCP || protocol === UDP) && (packet.readUInt16BE(6) & FRAGMENT_BITS) === 0 && packet.length >= at + 4
  return Math.imul((hasPorts ? packet.readInt32BE(at) : 0) ^ protocol, 0x9e3779b1)
}

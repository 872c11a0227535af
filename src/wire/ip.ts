import type { Address } from '../address.js'

/** Undefined unless this is an IPv4 packet. */
export function ipv4Ends(packet: Buffer): { source: Address; destination: Address } | undefined {
  if (packet.length < 20 || packet.readUInt8(0) >> 4 !== 4) return undefined
  return { source: packet.readUInt32BE(12), destination: packet.readUInt32BE(16) }
}

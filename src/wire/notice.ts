import type { Address } from '../base/address.js'

/** As much of a payload as names a segment's connection and sequence number. */
export const QUOTE_BYTES = 16

/** A node tells an end of a connection about its route. Like ICMP, it quotes a packet that it could not forward. */
export interface Notice {
  type: 'failure' | 'restoration'
  /** Of the quoted packet. */
  source: Address
  destination: Address
  quote: Buffer
}

const TYPES = ['failure', 'restoration'] as const

export function encodeNotice({ type, source, destination, quote }: Notice): Buffer {
  const bytes = Buffer.allocUnsafe(9 + quote.length)
  bytes[0] = TYPES.indexOf(type) + 1
  bytes.writeUInt32BE(source, 1)
  bytes.writeUInt32BE(destination, 5)
  bytes.set(quote, 9)
  return bytes
}

export function decodeNotice(bytes: Buffer): Notice | undefined {
  const type = bytes.length < 9 ? undefined : TYPES[bytes.readUInt8(0) - 1]
  return (
    type && {
      type,
      source: bytes.readUInt32BE(1),
      destination: bytes.readUInt32BE(5),
      quote: bytes.subarray(9, 9 + QUOTE_BYTES),
    }
  )
}

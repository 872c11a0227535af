// A DSDV update, which goes one hop: a type, and then entries to the end of the frame.
import type { Address } from '../base/address.js'

/** The metric of a route that has broken. */
export const UNREACHABLE = 255

const UPDATE = 49
const HEADER_BYTES = 2
const ENTRY_BYTES = 9

export interface Advertisement {
  destination: Address
  /** Even if the destination gave it out, and odd if a node that saw the route break did. */
  sequence: number
  hops: number
}

/** In as many messages as it takes for each to be at most `maxBytes` long. */
export function encodeUpdates(entries: Advertisement[], maxBytes: number): Buffer[] {
  const room = Math.floor((maxBytes - HEADER_BYTES) / ENTRY_BYTES)
  return Array.from({ length: Math.ceil(entries.length / room) }, (_, part) => {
    const some = entries.slice(part * room, (part + 1) * room)
    const bytes = Buffer.allocUnsafe(HEADER_BYTES + ENTRY_BYTES * some.length)
    // Every routing message starts with a TTL.
    bytes.set([1, UPDATE])
    some.forEach(({ destination, sequence, hops }, index) => {
      const at = HEADER_BYTES + ENTRY_BYTES * index
      bytes.writeUInt32BE(destination, at)
      bytes.writeUInt32BE(sequence, at + 4)
      bytes[at + 8] = hops
    })
    return bytes
  })
}

export function decodeUpdate(bytes: Buffer): Advertisement[] | undefined {
  if (bytes[1] !== UPDATE || (bytes.length - HEADER_BYTES) % ENTRY_BYTES !== 0) return undefined
  const entries: Advertisement[] = []
  for (let at = HEADER_BYTES; at < bytes.length; at += ENTRY_BYTES) {
    const [destination, sequence] = [bytes.readUInt32BE(at), bytes.readUInt32BE(at + 4)]
    entries.push({ destination, sequence, hops: bytes.readUInt8(at + 8) })
  }
  return entries
}

import type { Address } from '../base/address.js'

export const FLOOD_HEADER_BYTES = 10

/** A node passes on every kind, those that it does not know too. */
export const FloodKind = { ip: 1, census: 2 } as const

/** A message for every node of the mesh. */
export interface Flood {
  kind: number
  /** Links crossed before the one that it is on. */
  hopCount: number
  origin: Address
  /** Counts the origin's floods, from a random start. */
  id: number
  payload: Buffer
}

export function encodeFlood({ kind, hopCount, origin, id, payload }: Flood): Buffer {
  const bytes = Buffer.allocUnsafe(FLOOD_HEADER_BYTES + payload.length)
  bytes[0] = kind
  bytes[1] = hopCount
  bytes.writeUInt32BE(origin, 2)
  bytes.writeUInt32BE(id, 6)
  bytes.set(payload, FLOOD_HEADER_BYTES)
  return bytes
}

export function decodeFlood(bytes: Buffer): Flood | undefined {
  if (bytes.length < FLOOD_HEADER_BYTES) return undefined
  return {
    kind: bytes.readUInt8(0),
    hopCount: bytes.readUInt8(1),
    origin: bytes.readUInt32BE(2),
    id: bytes.readUInt32BE(6),
    payload: bytes.subarray(FLOOD_HEADER_BYTES),
  }
}

/** A broadcast frame holds a routing message, so there a flood has a TTL of 1 and a type that no routing protocol uses. */
const BROADCAST_TYPE = 128

export function asBroadcast(flood: Buffer): Buffer {
  return Buffer.concat([Buffer.of(1, BROADCAST_TYPE), flood])
}

/** Undefined for a true routing message. */
export function fromBroadcast(message: Buffer): Buffer | undefined {
  return message[1] === BROADCAST_TYPE ? message.subarray(2) : undefined
}

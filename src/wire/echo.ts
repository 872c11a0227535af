import { nameBytes, readName, writeName } from './name.js'

/** The messages behind `ping` and `trace`. */
export interface Echo {
  type: 'request' | 'reply' | 'hopLimitReached'
  id: number
  /** In an answer, the links that the request had crossed. */
  hopCount: number
  /** The name of the node that sends this message. */
  name: string
}

const TYPES = ['request', 'reply', 'hopLimitReached'] as const

export function encodeEcho({ type, id, hopCount, name }: Echo): Buffer {
  const bytes = Buffer.allocUnsafe(6 + nameBytes(name))
  bytes[0] = TYPES.indexOf(type) + 1
  bytes[1] = hopCount
  bytes.writeUInt32BE(id, 2)
  writeName(name, bytes, 6)
  return bytes
}

export function decodeEcho(bytes: Buffer): Echo | undefined {
  const name = readName(bytes, 6)
  if (name === undefined) return undefined
  const type = TYPES[bytes.readUInt8(0) - 1]
  return type && { type, id: bytes.readUInt32BE(2), hopCount: bytes.readUInt8(1), name }
}

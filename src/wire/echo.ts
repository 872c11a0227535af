import { decodeCost, encodeCost } from './cost.js'
import { nameBytes, readName, writeName } from './name.js'

/** The messages behind `ping` and `trace`. */
export interface Echo {
  type: 'request' | 'reply' | 'hopLimitReached'
  id: number
  /** In an answer, the links that the request had crossed. */
  hopCount: number
  /** The name of the node that sends this message. */
  name: string
  /** In a relay's answer: the cost of the link that the request would have taken next. */
  onwardCostMs?: number | undefined
}

const TYPES = ['request', 'reply', 'hopLimitReached'] as const

export function encodeEcho({ type, id, hopCount, name, onwardCostMs }: Echo): Buffer {
  const bytes = Buffer.allocUnsafe(6 + nameBytes(name) + (onwardCostMs === undefined ? 0 : 2))
  bytes[0] = TYPES.indexOf(type) + 1
  bytes[1] = hopCount
  bytes.writeUInt32BE(id, 2)
  writeName(name, bytes, 6)
  if (onwardCostMs !== undefined) bytes.writeUInt16BE(encodeCost(onwardCostMs), bytes.length - 2)
  return bytes
}

export function decodeEcho(bytes: Buffer): Echo | undefined {
  const name = readName(bytes, 6)
  if (name === undefined) return undefined
  const type = TYPES[bytes.readUInt8(0) - 1]
  const end = 6 + nameBytes(name)
  const hasCost = type === 'hopLimitReached' && bytes.length >= end + 2
  const cost = hasCost && { onwardCostMs: decodeCost(bytes.readUInt16BE(end)) }
  return type && { type, id: bytes.readUInt32BE(2), hopCount: bytes.readUInt8(1), name, ...cost }
}

// The messages with which AODV finds a cheaper path for a working route. Each goes one hop, to nodes that offer costs.
import type { Address } from '../base/address.js'

const STEPS_A_DOUBLING = 2048
/** Code 1 stands for about a microsecond, and the highest for over an hour. */
const LEAST_MS = 2 ** -10

/** A cost in ms, on a logarithmic scale of 16 bits. Zero stands for itself. */
export function encodeCost(costMs: number): number {
  if (costMs === 0) return 0
  return Math.max(1, Math.min(0xffff, Math.round(STEPS_A_DOUBLING * Math.log2(costMs / LEAST_MS))))
}

export function decodeCost(code: number): number {
  return code === 0 ? 0 : LEAST_MS * 2 ** (code / STEPS_A_DOUBLING)
}

/** Follows a route from its source, and adds up the cost of its links. */
export interface Survey {
  type: 'survey'
  source: Address
  destination: Address
  costMs: number
  /** The route carries much, so its links and their rivals are worth watching closely. */
  isBulk: boolean
}

/** Spreads from a destination. Each node gives the cost of its own cheapest way there. */
export interface Advert extends Omit<Survey, 'type'> {
  type: 'advert'
  /** What the source's route costs now. A dearer way is of no interest. */
  boundMs: number
  /** Counts the destination's adverts, modulo 2^16. */
  round: number
  /** The sender's next hop on that way, which must not take it for a way of its own. */
  via: Address
}

export type CostMessage = Survey | Advert

/** Beyond the types of RFC 3561. */
const TYPE = { survey: 0x40, advert: 0x41 } as const
const BYTES = { survey: 13, advert: 21 } as const
const IS_BULK = 0x01

export function encodeCostMessage(ttl: number, message: CostMessage): Buffer {
  const bytes = Buffer.allocUnsafe(BYTES[message.type])
  bytes[0] = ttl
  bytes[1] = TYPE[message.type]
  bytes.writeUInt32BE(message.source, 2)
  bytes.writeUInt32BE(message.destination, 6)
  bytes.writeUInt16BE(encodeCost(message.costMs), 10)
  bytes[12] = message.isBulk ? IS_BULK : 0
  if (message.type === 'survey') return bytes
  bytes.writeUInt16BE(encodeCost(message.boundMs), 13)
  bytes.writeUInt16BE(message.round & 0xffff, 15)
  bytes.writeUInt32BE(message.via, 17)
  return bytes
}

/** Undefined for any other message. Later bytes are ignored. */
export function decodeCostMessage(bytes: Buffer): { ttl: number; message: CostMessage } | undefined {
  const type = bytes[1] === TYPE.survey ? 'survey' : bytes[1] === TYPE.advert ? 'advert' : undefined
  if (!type || bytes.length < BYTES[type]) return undefined
  const ttl = bytes.readUInt8(0)
  const path = {
    source: bytes.readUInt32BE(2),
    destination: bytes.readUInt32BE(6),
    costMs: decodeCost(bytes.readUInt16BE(10)),
    isBulk: (bytes.readUInt8(12) & IS_BULK) !== 0,
  }
  if (type === 'survey') return { ttl, message: { type, ...path } }
  const boundMs = decodeCost(bytes.readUInt16BE(13))
  return { ttl, message: { type, ...path, boundMs, round: bytes.readUInt16BE(15), via: bytes.readUInt32BE(17) } }
}

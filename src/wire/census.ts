// The messages behind `hopwise nodes`. A call is flooded or routed, and a report is a packet.
import type { Address } from '../base/address.js'
import { decodeCost, encodeCost } from './cost.js'
import { nameBytes, readName, writeName } from './name.js'

/** One direction of a link. */
export interface ReportedLink {
  from: Address
  to: Address
  /** Undefined for a link that is known only from the hellos of `from`. */
  costMs: number | undefined
  loss: number
}

/** Asks every node for a report. */
export interface Call {
  type: 'call'
  /** The node that wants to know, and its number for this census. */
  caller: Address
  id: number
}

export interface Report extends Omit<Call, 'type'> {
  type: 'report'
  node: Address
  name: string
  /** Links crossed before the latest node that passed it on. */
  hopCount: number
  /** A long list is split over several reports, which are numbered from 0. */
  part: number
  parts: number
  links: ReportedLink[]
}

const TYPE = { call: 1, report: 2 } as const
const BYTES = { call: 9, report: 17, link: 11 } as const
const LOSS_STEPS = 255
const MOST_IN_A_BYTE = 255

export function encodeCensus(message: Call | Report): Buffer {
  const isCall = message.type === 'call'
  const bytes = Buffer.allocUnsafe(
    isCall ? BYTES.call : BYTES.report + nameBytes(message.name) + BYTES.link * message.links.length,
  )
  bytes[0] = TYPE[message.type]
  bytes.writeUInt32BE(message.caller, 1)
  bytes.writeUInt32BE(message.id, 5)
  if (isCall) return bytes
  bytes.writeUInt32BE(message.node, 9)
  bytes.set([message.hopCount, message.part, message.parts, message.links.length], 13)
  writeName(message.name, bytes, BYTES.report)
  let at = BYTES.report + nameBytes(message.name)
  for (const { from, to, costMs, loss } of message.links) {
    at = bytes.writeUInt32BE(from, at)
    at = bytes.writeUInt32BE(to, at)
    at = bytes.writeUInt16BE(encodeCost(costMs ?? 0), at)
    bytes[at++] = Math.round(loss * LOSS_STEPS)
  }
  return bytes
}

/** Later bytes are left for later releases. */
export function decodeCensus(bytes: Buffer): Call | Report | undefined {
  if (bytes.length < BYTES.call) return undefined
  const census = { caller: bytes.readUInt32BE(1), id: bytes.readUInt32BE(5) }
  if (bytes[0] === TYPE.call) return { type: 'call', ...census }
  const name = readName(bytes, BYTES.report)
  if (bytes[0] !== TYPE.report || name === undefined) return undefined
  const [hopCount = 0, part = 0, parts = 0, count = 0] = bytes.subarray(13, BYTES.report)
  const start = BYTES.report + nameBytes(name)
  if (part >= parts || bytes.length < start + BYTES.link * count) return undefined
  const links = Array.from({ length: count }, (_, index) => {
    const at = start + BYTES.link * index
    return {
      from: bytes.readUInt32BE(at),
      to: bytes.readUInt32BE(at + 4),
      costMs: decodeCost(bytes.readUInt16BE(at + 8)) || undefined,
      loss: bytes.readUInt8(at + 10) / LOSS_STEPS,
    }
  })
  return { type: 'report', ...census, node: bytes.readUInt32BE(9), name, hopCount, part, parts, links }
}

/** The report in as many parts as it takes for each to be at most `maxBytes` long. */
export function splitReport(whole: Omit<Report, 'part' | 'parts'>, maxBytes: number): Report[] {
  const room = Math.min(MOST_IN_A_BYTE, Math.floor((maxBytes - BYTES.report - nameBytes(whole.name)) / BYTES.link))
  const parts = Math.max(1, Math.min(MOST_IN_A_BYTE, Math.ceil(whole.links.length / room)))
  return Array.from({ length: parts }, (_, part) => {
    return { ...whole, part, parts, links: whole.links.slice(part * room, (part + 1) * room) }
  })
}

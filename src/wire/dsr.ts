// DSR's options, with the layouts of RFC 4728, section 6. A packet carries a source route; all else travels as routing
// messages, whose first bytes stand in for the IP header.
import type { Address } from '../base/address.js'
import { ROUTING_HEADER_BYTES } from './packet.js'

/** Every packet leaves room for a route of this many hops. */
export const MAX_HOPS = 32
export const MAX_ROUTING_HEADER_BYTES = ROUTING_HEADER_BYTES + 4 + 4 * MAX_HOPS
export const BROADCAST = 0xffffffff

const OPTION = { request: 1, reply: 2, error: 3, sourceRoute: 96, pad1: 224 } as const
const NODE_UNREACHABLE = 1
/** A TTL, this type, the source and the destination. No two protocols' routing messages share a type. */
const MESSAGE_TYPE = 48
const ENVELOPE_BYTES = 10

export interface SourceRoute {
  /** How often the packet has been salvaged. If it has, the first address is that of the node that did so last. */
  salvage: number
  segmentsLeft: number
  /** The relays, without the source and the destination. */
  addresses: Address[]
}

export interface RouteRequest {
  id: number
  target: Address
  /** The nodes that have passed it on. */
  addresses: Address[]
}

/** The link from `source` to `unreachable` has broken under a packet from `destination`. */
export interface RouteError {
  salvage: number
  source: Address
  destination: Address
  unreachable: Address
}

export interface DsrMessage {
  ttl: number
  source: Address
  destination: Address
  request?: RouteRequest | undefined
  /** The route from the message's destination, which it leaves out, to the target. */
  reply?: Address[] | undefined
  error?: RouteError | undefined
  sourceRoute?: SourceRoute | undefined
}

function option(type: number, head: number[], addresses: Address[]): Buffer {
  const bytes = Buffer.allocUnsafe(2 + head.length + 4 * addresses.length)
  bytes.set([type, bytes.length - 2, ...head])
  addresses.forEach((address, index) => bytes.writeUInt32BE(address, 2 + head.length + 4 * index))
  return bytes
}

export function encodeSourceRoute({ salvage, segmentsLeft, addresses }: SourceRoute): Buffer {
  return option(OPTION.sourceRoute, [salvage >> 2, ((salvage & 3) << 6) | segmentsLeft], addresses)
}

export function encodeDsr({ ttl, source, destination, request, reply, error, sourceRoute }: DsrMessage): Buffer {
  const envelope = Buffer.allocUnsafe(ENVELOPE_BYTES)
  envelope.set([ttl, MESSAGE_TYPE])
  envelope.writeUInt32BE(source, 2)
  envelope.writeUInt32BE(destination, 6)
  const parts: Buffer[] = [envelope]
  if (error)
    parts.push(
      option(OPTION.error, [NODE_UNREACHABLE, error.salvage], [error.source, error.destination, error.unreachable]),
    )
  if (request)
    parts.push(option(OPTION.request, [request.id >> 8, request.id & 0xff], [request.target, ...request.addresses]))
  if (reply) parts.push(option(OPTION.reply, [0], reply))
  if (sourceRoute) parts.push(encodeSourceRoute(sourceRoute))
  return Buffer.concat(parts)
}

type Options = Pick<DsrMessage, 'request' | 'reply' | 'error' | 'sourceRoute'>

/** Options of other types are skipped. */
export function decodeOptions(bytes: Buffer): Options | undefined {
  const options: Options = {}
  for (let at = 0; at < bytes.length; at++) {
    const type = bytes.readUInt8(at)
    if (type === OPTION.pad1) continue
    const end = at + 2 + (bytes[at + 1] ?? 0)
    if (end > bytes.length || !readOption(type, bytes.subarray(at + 2, end), options)) return undefined
    at = end - 1
  }
  return options
}

export function decodeDsr(bytes: Buffer): DsrMessage | undefined {
  if (bytes.length < ENVELOPE_BYTES || bytes[1] !== MESSAGE_TYPE) return undefined
  const options = decodeOptions(bytes.subarray(ENVELOPE_BYTES))
  return (
    options && {
      ttl: bytes.readUInt8(0),
      source: bytes.readUInt32BE(2),
      destination: bytes.readUInt32BE(6),
      ...options,
    }
  )
}

function readOption(type: number, data: Buffer, options: Options): boolean {
  const addresses = readAddresses(data, type === OPTION.reply ? 1 : 2)
  if (type === OPTION.request) {
    const target = addresses?.shift()
    if (!addresses || target === undefined) return false
    options.request = { id: data.readUInt16BE(0), target, addresses }
  } else if (type === OPTION.reply) {
    if (!addresses?.length) return false
    options.reply = addresses
  } else if (type === OPTION.error && data[0] === NODE_UNREACHABLE) {
    const [source, destination, unreachable] = addresses ?? []
    if (source === undefined || destination === undefined || unreachable === undefined) return false
    options.error = { salvage: data.readUInt8(1) & 0x0f, source, destination, unreachable }
  } else if (type === OPTION.sourceRoute) {
    if (!addresses) return false
    const word = data.readUInt16BE(0)
    options.sourceRoute = { salvage: (word >> 6) & 0x0f, segmentsLeft: word & 0x3f, addresses }
  }
  return true
}

function readAddresses(data: Buffer, from: number): Address[] | undefined {
  const count = (data.length - from) / 4
  if (!Number.isInteger(count) || count < 0 || count > MAX_HOPS) return undefined
  const addresses: Address[] = []
  for (let at = from; at < data.length; at += 4) addresses.push(data.readUInt32BE(at))
  return addresses
}

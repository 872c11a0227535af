import { type Address, pairKey } from '../base/address.js'
import { ipFlow } from './ip.js'

export const PACKET_HEADER_BYTES = 15
export const DEFAULT_HOP_LIMIT = 64
/** In `backlog`: nobody has asked, or a hop cannot see its queue. */
export const UNKNOWN_BACKLOG = 255

/** Comes before a routing header: the payload's protocol, flags and the header's length (RFC 4728, section 6.1). */
export const ROUTING_HEADER_BYTES = 4
/** In place of the protocol. It is IP's number for DSR. */
const HAS_ROUTING_HEADER = 48

/** A relay forwards every protocol, those that it does not know too. */
export const Protocol = {
  echo: 1,
  datagram: 2,
  transport: 3,
  notice: 4,
  ip: 5,
  flood: 6,
  datagramFragment: 7,
  census: 8,
} as const

const FLAG = { new: 0x01, notices: 0x06, ecnCapable: 0x08, congested: 0x10, others: 0xe0 } as const
/** Each of the last two brings notices of failure too. */
const NOTICES = ['none', 'failure', 'restorationToSender', 'restorationToReceiver'] as const

/** What travels from a source to a destination, over as many hops as it takes. */
export interface Packet {
  source: Address
  destination: Address
  protocol: number
  hopLimit: number
  /** Links crossed so far. */
  hopCount: number
  routeNumber: number
  /** Route-control's NEW flag: this packet may have left the path of earlier ones with its route number. */
  isNew: boolean
  /** What a node that cannot pass this packet on is to tell the ends. */
  notices: (typeof NOTICES)[number]
  /** ECN: a long queue may mark this packet, and has. */
  isEcnCapable: boolean
  isCongested: boolean
  /** The most packets of its own flow that it has found waiting at any one hop. */
  backlog: number
  /** Flag bits that a later release may define. Relays pass them on. */
  otherFlags: number
  /** What the routing protocol sends along, such as a source route. No other layer reads it. */
  routingHeader?: Buffer | undefined
  payload: Buffer
}

export function packetBytes({ routingHeader, payload }: Packet): number {
  return PACKET_HEADER_BYTES + (routingHeader ? ROUTING_HEADER_BYTES + routingHeader.length : 0) + payload.length
}

export function writePacket(packet: Packet, bytes: Buffer, at: number): void {
  bytes.writeUInt32BE(packet.source, at)
  bytes.writeUInt32BE(packet.destination, at + 4)
  const { routingHeader } = packet
  bytes[at + 8] = routingHeader ? HAS_ROUTING_HEADER : packet.protocol
  bytes[at + 9] = packet.hopLimit
  bytes[at + 10] = packet.hopCount
  bytes[at + 11] =
    packet.otherFlags |
    (packet.isNew ? FLAG.new : 0) |
    (NOTICES.indexOf(packet.notices) << 1) |
    (packet.isEcnCapable ? FLAG.ecnCapable : 0) |
    (packet.isCongested ? FLAG.congested : 0)
  bytes.writeUInt16BE(packet.routeNumber, at + 12)
  bytes[at + 14] = packet.backlog
  let next = at + PACKET_HEADER_BYTES
  if (routingHeader) {
    next = bytes.writeUInt16BE(packet.protocol << 8, next)
    next = bytes.writeUInt16BE(routingHeader.length, next)
    next += routingHeader.copy(bytes, next)
  }
  bytes.set(packet.payload, next)
}

export function readPacket(bytes: Buffer, at: number): Packet | undefined {
  if (bytes.length < at + PACKET_HEADER_BYTES) return undefined
  const flags = bytes.readUInt8(at + 11)
  const packet: Packet = {
    source: bytes.readUInt32BE(at),
    destination: bytes.readUInt32BE(at + 4),
    protocol: bytes.readUInt8(at + 8),
    hopLimit: bytes.readUInt8(at + 9),
    hopCount: bytes.readUInt8(at + 10),
    routeNumber: bytes.readUInt16BE(at + 12),
    isNew: (flags & FLAG.new) !== 0,
    notices: NOTICES[(flags & FLAG.notices) >> 1] ?? 'none',
    isEcnCapable: (flags & FLAG.ecnCapable) !== 0,
    isCongested: (flags & FLAG.congested) !== 0,
    backlog: bytes.readUInt8(at + 14),
    otherFlags: flags & FLAG.others,
    payload: bytes.subarray(at + PACKET_HEADER_BYTES),
  }
  return packet.protocol === HAS_ROUTING_HEADER ? withRoutingHeader(packet) : packet
}

/** One that makes no sense stays a packet of a protocol that nobody takes. */
function withRoutingHeader(packet: Packet): Packet {
  const { payload } = packet
  const end = payload.length < ROUTING_HEADER_BYTES ? Infinity : ROUTING_HEADER_BYTES + payload.readUInt16BE(2)
  if (end > payload.length || payload[1] !== 0) return packet
  packet.protocol = payload.readUInt8(0)
  packet.routingHeader = payload.subarray(ROUTING_HEADER_BYTES, end)
  packet.payload = payload.subarray(end)
  return packet
}

/** The same for all packets one way of one connection, also inside IP, or between two datagram ports. Two flows seldom share a number. */
export function flowOf({ source, destination, protocol, payload }: Packet): number {
  // Long and short datagrams are one flow, so that they keep their order.
  const kind = protocol === Protocol.datagramFragment ? Protocol.datagram : protocol
  const ends = pairKey(source, destination) ^ (kind << 24)
  // A SYN names no connection of its receiver yet, so its sender's own id stands in.
  if (protocol === Protocol.transport && payload.length >= 12)
    return (ends ^ (payload.readInt32BE(4) || payload.readInt32BE(8))) >> 2
  if (protocol === Protocol.ip) return (ends ^ ipFlow(payload)) >> 2
  return (
    (kind === Protocol.datagram && payload.length >= 4 ? ends ^ Math.imul(payload.readInt32BE(0), 0x9e3779b1) : ends) >>
    2
  )
}

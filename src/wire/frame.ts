// A frame is one UDP datagram, and crosses one link. docs/wire-format.md has the layouts.
import type { Address } from '../base/address.js'
import { allocateFrame } from './allocate.js'
import { type Hello, helloBytes, readHello, writeHello } from './hello.js'
import { type Packet, PACKET_HEADER_BYTES, packetBytes, readPacket, writePacket } from './packet.js'

export const WIRE_VERSION = 1
/** By their numbers, which a frame has above its version. So a release that knows only AODV drops the others' frames. */
const ROUTINGS = ['aodv', 'dsr', 'dsdv', 'ideal'] as const
export type RoutingName = (typeof ROUTINGS)[number]
export const BROADCAST_HEADER_BYTES = 12
const UNICAST_HEADER_BYTES = 24
const ARQ_BYTES = 10
export const FRAGMENT_HEADER_BYTES = UNICAST_HEADER_BYTES + 2
export const LINK_TICKS_A_MS = 8
const KEPT_BITS = 11
export const MAX_KEPT = 2 ** KEPT_BITS - 1

const IPV6_AND_UDP_BYTES = 48
/** Kept free in every frame for sealing: a 4-byte counter and a 16-byte authentication tag. */
export const SEAL_BYTES = 20

export const MTU_RANGE = { min: 576, max: 9000 }

export function frameBytesForMtu(mtu: number): number {
  return mtu - IPV6_AND_UDP_BYTES - SEAL_BYTES
}

/** No node builds a longer frame, and one that was taken could outgrow a datagram on its next link. */
const MAX_FRAME_BYTES = frameBytesForMtu(MTU_RANGE.max) + SEAL_BYTES
/** Every link carries this. */
export const SMALL_FRAME_BYTES = frameBytesForMtu(MTU_RANGE.min)

/** What makes a probe this long. */
export function paddingForFrame(frameBytes: number): number {
  return Math.max(0, frameBytes - UNICAST_HEADER_BYTES - ARQ_BYTES)
}

/** The room in a frame for a packet's payload. */
export function payloadBytesForFrame(frameBytes: number): number {
  return frameBytes - UNICAST_HEADER_BYTES - ARQ_BYTES - PACKET_HEADER_BYTES
}

export type BroadcastBody = { kind: 'hello'; hello: Hello } | { kind: 'flood'; message: Buffer }

export type OrderedBody = { kind: 'packet'; packet: Packet } | { kind: 'routing'; message: Buffer }

export type UnicastBody =
  | OrderedBody
  | { kind: 'probe'; paddingBytes?: number } // asks for an `ack`: at once, unless it is padded
  | { kind: 'ack'; held: Buffer } // bit n: the frame n places after `expected` has come

/** A piece of a frame that is too large for its link. `Hop.sequence` is that frame's. */
export interface Fragment {
  kind: 'fragment'
  index: number
  count: number
  piece: Buffer
}

/** The fields of hop-by-hop ARQ. A frame that is sent again has a new sequence number and its old order. */
export interface Arq {
  /** The place of a packet or routing message in the link's order. A probe or `ack` has the next place. */
  order: number
  /** The sender can still repair this many places before that one. */
  kept: number
  /** The sender wants an acknowledgement after this many frames, from 1 to 32. */
  ackEvery: number
  /** The low 16 bits of the first place that the sender lacks of the other direction. */
  expected: number
  /** When the frame that it acknowledges came, by the sender's own clock: the low 16 bits, in `LINK_TICKS_A_MS`. */
  arrival: number
  /** The same for the frames just before that one, oldest first. Only for a node whose hellos ask for them. */
  arrivals?: number[] | undefined
}

export interface Hop {
  /** The boot of the node that the frame is for. */
  toBoot: number
  /** Counts this link's frames. An `ack` repeats the latest number. */
  sequence: number
  /** The highest number received on this link. */
  acknowledged: number
  arq?: Arq | undefined
}

export interface BroadcastFrame {
  sender: Address
  boot: number
  hop: undefined
  body: BroadcastBody
}

export interface UnicastFrame {
  sender: Address
  boot: number
  hop: Hop
  body: UnicastBody | Fragment
}

export type Frame = BroadcastFrame | UnicastFrame

export const KIND = {
  hello: 1,
  flood: 2,
  packet: 3,
  routing: 4,
  probe: 5,
  ack: 6,
  greeting: 7,
  fragment: 8,
  mask: 0x0f,
} as const
export const SEALED = 0x80

const HAS_ARQ = 0x40
/** Added to kinds 3 to 6. */
const HAS_ARRIVALS = 0x08

/** Without decoding the rest, for a queue that lets routing go first. */
export function carriesPacket(frame: Buffer): boolean {
  const kind = (frame[1] ?? 0) & KIND.mask
  return kind === KIND.fragment || (kind & ~HAS_ARRIVALS) === KIND.packet
}

/** The first byte of every frame from a node that runs this protocol. */
export function versionByteOf(routing: RoutingName): number {
  return (ROUTINGS.indexOf(routing) << 4) | WIRE_VERSION
}

/** Undefined for a frame of another version. */
export function routingOf(frame: Buffer): RoutingName | undefined {
  const byte = frame[0] ?? 0
  return (byte & 0x0f) === WIRE_VERSION ? ROUTINGS[byte >> 4] : undefined
}

export function isSealed(frame: Buffer): boolean {
  return ((frame[1] ?? 0) & SEALED) !== 0
}

export function senderOf(frame: Buffer): Address {
  return frame.readUInt32BE(4)
}

/** The boots that a frame is from and for, for a medium that has nothing else to go by. A broadcast is for none. */
export function bootsOf(frame: Buffer): { from: number; to: number | undefined } | undefined {
  if (frame.length < BROADCAST_HEADER_BYTES) return undefined
  const kind = frame.readUInt8(1) & KIND.mask
  const isBroadcast = kind === KIND.hello || kind === KIND.flood || frame.length < UNICAST_HEADER_BYTES
  return { from: frame.readUInt32BE(8), to: isBroadcast ? undefined : frame.readUInt32BE(12) }
}

/** Parts frames that the host has joined end to end. What makes no sense stays whole, for `decodeFrame` to refuse. */
export function splitFrames(bytes: Buffer): Buffer[] {
  const frames: Buffer[] = []
  let rest = bytes
  while (rest.length > BROADCAST_HEADER_BYTES) {
    const length = rest.readUInt16BE(2)
    if (length < BROADCAST_HEADER_BYTES || length >= rest.length) break
    frames.push(rest.subarray(0, length))
    rest = rest.subarray(length)
  }
  frames.push(rest)
  return frames
}

export function encodeFrame({ sender, boot, hop, body }: Frame): Buffer {
  const arq = hop?.arq
  const at = hop ? UNICAST_HEADER_BYTES + arqBytes(arq) : BROADCAST_HEADER_BYTES
  const bytes = allocateFrame(at + bodyBytes(body))
  bytes[0] = WIRE_VERSION
  bytes[1] = KIND[body.kind] | (arq ? HAS_ARQ : 0) | (arq?.arrivals ? HAS_ARRIVALS : 0)
  bytes.writeUInt16BE(bytes.length, 2)
  bytes.writeUInt32BE(sender, 4)
  bytes.writeUInt32BE(boot, 8)
  if (hop) {
    bytes.writeUInt32BE(hop.toBoot, 12)
    bytes.writeUInt32BE(hop.sequence >>> 0, 16)
    bytes.writeUInt32BE(hop.acknowledged >>> 0, 20)
  }
  if (arq) writeArq(arq, bytes)
  if (body.kind === 'packet') writePacket(body.packet, bytes, at)
  else if (body.kind === 'hello') writeHello(body.hello, bytes, at)
  else if (body.kind === 'ack') bytes.set(body.held, at)
  else if (body.kind === 'probe') bytes.fill(0, at)
  else if (body.kind === 'fragment') writeFragment(body, bytes, at)
  else bytes.set(body.message, at)
  return bytes
}

function arqBytes(arq: Arq | undefined): number {
  return arq ? ARQ_BYTES + (arq.arrivals ? 1 + 2 * arq.arrivals.length : 0) : 0
}

function writeArq({ order, ackEvery, kept, expected, arrival, arrivals }: Arq, bytes: Buffer): void {
  bytes.writeUInt32BE(order >>> 0, 24)
  bytes.writeUInt16BE(((ackEvery - 1) << KEPT_BITS) | kept, 28)
  bytes.writeUInt16BE(expected & 0xffff, 30)
  bytes.writeUInt16BE(arrival & 0xffff, 32)
  if (!arrivals) return
  bytes[34] = arrivals.length
  arrivals.forEach((ticks, index) => bytes.writeUInt16BE(ticks & 0xffff, 35 + 2 * index))
}

function writeFragment({ index, count, piece }: Fragment, bytes: Buffer, at: number): void {
  bytes[at] = index
  bytes[at + 1] = count
  bytes.set(piece, at + 2)
}

export function bodyBytes(body: Frame['body']): number {
  if (body.kind === 'packet') return packetBytes(body.packet)
  if (body.kind === 'hello') return helloBytes(body.hello)
  if (body.kind === 'fragment') return 2 + body.piece.length
  return body.kind === 'probe' ? (body.paddingBytes ?? 0) : (body.kind === 'ack' ? body.held : body.message).length
}

/** What is wrong with the fields that every frame has in the clear. */
export function checkFrame(bytes: Buffer): 'malformed' | 'wrongVersion' | undefined {
  if (bytes.length < BROADCAST_HEADER_BYTES) return 'malformed'
  if (routingOf(bytes) === undefined) return 'wrongVersion'
  if (bytes.length > MAX_FRAME_BYTES) return 'malformed'
  // Without the length, a data frame cut short would read as a good, shorter one.
  return bytes.readUInt16BE(2) === bytes.length ? undefined : 'malformed'
}

/** Never changes `bytes`; the result holds views of it. */
export function decodeFrame(bytes: Buffer): Frame | 'malformed' | 'wrongVersion' {
  const fault = checkFrame(bytes)
  if (fault) return fault
  const sender = senderOf(bytes)
  const boot = bytes.readUInt32BE(8)
  if (bytes[1] === KIND.hello) {
    const hello = readHello(bytes, BROADCAST_HEADER_BYTES)
    return hello ? { sender, boot, hop: undefined, body: { kind: 'hello', hello } } : 'malformed'
  }
  if (bytes[1] === KIND.flood) {
    return { sender, boot, hop: undefined, body: { kind: 'flood', message: bytes.subarray(BROADCAST_HEADER_BYTES) } }
  }
  const kind = bytes.readUInt8(1)
  const arq = kind & HAS_ARQ ? readArq(bytes) : undefined
  if (kind & HAS_ARQ && !arq) return 'malformed'
  const body = readUnicastBody(
    bytes,
    arq ? kind & ~(HAS_ARQ | HAS_ARRIVALS) : kind,
    UNICAST_HEADER_BYTES + arqBytes(arq),
  )
  if (!body) return 'malformed'
  const hop = {
    toBoot: bytes.readUInt32BE(12),
    sequence: bytes.readUInt32BE(16),
    acknowledged: bytes.readUInt32BE(20),
    arq,
  }
  return { sender, boot, hop, body }
}

function readArq(bytes: Buffer): Arq | undefined {
  const count = bytes.readUInt8(1) & HAS_ARRIVALS ? (bytes[34] ?? 0) : undefined
  if (bytes.length < UNICAST_HEADER_BYTES + ARQ_BYTES + (count === undefined ? 0 : 1 + 2 * count)) return undefined
  const word = bytes.readUInt16BE(28)
  return {
    order: bytes.readUInt32BE(24),
    kept: word % 2 ** KEPT_BITS,
    ackEvery: (word >> KEPT_BITS) + 1,
    expected: bytes.readUInt16BE(30),
    arrival: bytes.readUInt16BE(32),
    arrivals:
      count === undefined ? undefined : Array.from({ length: count }, (_, index) => bytes.readUInt16BE(35 + 2 * index)),
  }
}

function readUnicastBody(bytes: Buffer, kind: number, at: number): UnicastFrame['body'] | undefined {
  if (bytes.length < at) return undefined
  switch (kind) {
    case KIND.packet: {
      const packet = readPacket(bytes, at)
      return packet && { kind: 'packet', packet }
    }
    case KIND.routing:
      return { kind: 'routing', message: bytes.subarray(at) }
    case KIND.probe:
      return bytes.length > at ? { kind: 'probe', paddingBytes: bytes.length - at } : { kind: 'probe' }
    case KIND.ack:
      return { kind: 'ack', held: bytes.subarray(at) }
    case KIND.fragment: {
      const [index = 0, count = 0] = bytes.subarray(at, at + 2)
      return index < count ? { kind: 'fragment', index, count, piece: bytes.subarray(at + 2) } : undefined
    }
    default:
      return undefined
  }
}

// A frame is one UDP datagram, and crosses one link. docs/wire-format.md has the layouts.
import type { Address } from '../address.js'
import { type Hello, helloBytes, PART_BYTES, readHello, writeHello } from './hello.js'
import { type Packet, PACKET_HEADER_BYTES, readPacket, writePacket } from './packet.js'

export const WIRE_VERSION = 1
export const BROADCAST_HEADER_BYTES = 12
const UNICAST_HEADER_BYTES = 24
const REPAIR_BYTES = 10
export const LINK_TICKS_A_MS = 8
const KEPT_BITS = 11

const IPV6_AND_UDP_BYTES = 48
/** Kept free in every frame for sealing: a 4-byte counter and a 16-byte authentication tag. */
export const SEAL_BYTES = 20

export function frameBytesForMtu(mtu: number): number {
  return mtu - IPV6_AND_UDP_BYTES - SEAL_BYTES
}

/** The room in a frame for a packet's payload. */
export function payloadBytesForFrame(frameBytes: number): number {
  return frameBytes - UNICAST_HEADER_BYTES - REPAIR_BYTES - PACKET_HEADER_BYTES
}

export type BroadcastBody = { kind: 'hello'; hello: Hello } | { kind: 'flood'; message: Buffer }

export type OrderedBody = { kind: 'packet'; packet: Packet } | { kind: 'routing'; message: Buffer }

export type UnicastBody =
  | OrderedBody
  | { kind: 'probe' } // asks for an `ack` at once
  | { kind: 'ack'; held: Buffer } // bit n: the frame n places after `expected` has come

/** On a link that repairs its losses. A frame that is sent again has a new sequence number and its old order. */
export interface Repair {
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
}

export interface Hop {
  /** The boot of the node that the frame is for. */
  toBoot: number
  /** Counts this link's frames. An `ack` repeats the latest number. */
  sequence: number
  /** The highest number received on this link. */
  acknowledged: number
  repair: Repair | undefined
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
  body: UnicastBody
}

export type Frame = BroadcastFrame | UnicastFrame

export const KIND = { hello: 1, flood: 2, packet: 3, routing: 4, probe: 5, ack: 6, greeting: 7, mask: 0x0f } as const
export const SEALED = 0x80

const HAS_REPAIR = 0x40

/** Without decoding the rest, for a queue that lets routing go first. */
export function carriesPacket(frame: Buffer): boolean {
  return ((frame[1] ?? 0) & KIND.mask) === KIND.packet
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
  const repair = hop?.repair
  const at = hop ? UNICAST_HEADER_BYTES + (repair ? REPAIR_BYTES : 0) : BROADCAST_HEADER_BYTES
  const bytes = Buffer.allocUnsafe(at + bodyBytes(body))
  bytes[0] = WIRE_VERSION
  bytes[1] = KIND[body.kind] | (repair ? HAS_REPAIR : 0)
  bytes.writeUInt16BE(bytes.length, 2)
  bytes.writeUInt32BE(sender, 4)
  bytes.writeUInt32BE(boot, 8)
  if (hop) {
    bytes.writeUInt32BE(hop.toBoot, 12)
    bytes.writeUInt32BE(hop.sequence >>> 0, 16)
    bytes.writeUInt32BE(hop.acknowledged >>> 0, 20)
  }
  if (repair) {
    bytes.writeUInt32BE(repair.order >>> 0, 24)
    bytes.writeUInt16BE(((repair.ackEvery - 1) << KEPT_BITS) | repair.kept, 28)
    bytes.writeUInt16BE(repair.expected & 0xffff, 30)
    bytes.writeUInt16BE(repair.arrival & 0xffff, 32)
  }
  if (body.kind === 'packet') writePacket(body.packet, bytes, at)
  else if (body.kind === 'hello') writeHello(body.hello, bytes, at)
  else if (body.kind === 'ack') bytes.set(body.held, at)
  else if (body.kind !== 'probe') bytes.set(body.message, at)
  return bytes
}

function bodyBytes(body: Frame['body']): number {
  if (body.kind === 'packet') return PACKET_HEADER_BYTES + body.packet.payload.length
  if (body.kind === 'hello')
    return helloBytes(body.hello.name, body.hello.heard.length) + (body.hello.part ? PART_BYTES : 0)
  return body.kind === 'probe' ? 0 : (body.kind === 'ack' ? body.held : body.message).length
}

/** What is wrong with the fields that every frame has in the clear. */
export function checkFrame(bytes: Buffer): 'malformed' | 'wrongVersion' | undefined {
  if (bytes.length < BROADCAST_HEADER_BYTES) return 'malformed'
  if (bytes[0] !== WIRE_VERSION) return 'wrongVersion'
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
  const hasRepair = (bytes.readUInt8(1) & HAS_REPAIR) !== 0
  const body = readUnicastBody(bytes, UNICAST_HEADER_BYTES + (hasRepair ? REPAIR_BYTES : 0))
  if (!body) return 'malformed'
  const hop = {
    toBoot: bytes.readUInt32BE(12),
    sequence: bytes.readUInt32BE(16),
    acknowledged: bytes.readUInt32BE(20),
    repair: hasRepair ? readRepair(bytes) : undefined,
  }
  return { sender, boot, hop, body }
}

function readRepair(bytes: Buffer): Repair {
  const word = bytes.readUInt16BE(28)
  return {
    order: bytes.readUInt32BE(24),
    kept: word % 2 ** KEPT_BITS,
    ackEvery: (word >> KEPT_BITS) + 1,
    expected: bytes.readUInt16BE(30),
    arrival: bytes.readUInt16BE(32),
  }
}

function readUnicastBody(bytes: Buffer, at: number): UnicastBody | undefined {
  if (bytes.length < at) return undefined
  switch (bytes.readUInt8(1) & ~HAS_REPAIR) {
    case KIND.packet: {
      const packet = readPacket(bytes, at)
      return packet && { kind: 'packet', packet }
    }
    case KIND.routing:
      return { kind: 'routing', message: bytes.subarray(at) }
    case KIND.probe:
      return { kind: 'probe' }
    case KIND.ack:
      return { kind: 'ack', held: bytes.subarray(at) }
    default:
      return undefined
  }
}

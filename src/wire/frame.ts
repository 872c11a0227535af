// A frame is one UDP datagram, and crosses one link. docs/wire-format.md has the layouts.
import type { Address } from '../address.js'
import { type Hello, helloBytes, readHello, writeHello } from './hello.js'
import { type Packet, PACKET_HEADER_BYTES, readPacket, writePacket } from './packet.js'

export const WIRE_VERSION = 1
export const BROADCAST_HEADER_BYTES = 12
export const UNICAST_HEADER_BYTES = 24

const IPV6_AND_UDP_BYTES = 48
/** Kept free in every frame for sealing: a 4-byte counter and a 16-byte authentication tag. */
const SEAL_BYTES = 20

export function frameBytesForMtu(mtu: number): number {
  return mtu - IPV6_AND_UDP_BYTES - SEAL_BYTES
}

/** The room in a frame for a packet's payload. */
export function payloadBytesForFrame(frameBytes: number): number {
  return frameBytes - UNICAST_HEADER_BYTES - PACKET_HEADER_BYTES
}

export type BroadcastBody = { kind: 'hello'; hello: Hello } | { kind: 'flood'; message: Buffer }

export type UnicastBody =
  | { kind: 'packet'; packet: Packet }
  | { kind: 'routing'; message: Buffer }
  | { kind: 'probe' } // asks for an `ack` at once
  | { kind: 'ack' } // only its header counts

export interface Hop {
  /** The boot of the node that the frame is for. */
  toBoot: number
  /** Counts this link's frames. An `ack` repeats the latest number. */
  sequence: number
  /** The highest number received on this link. */
  acknowledged: number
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

/** The top bit is kept for sealed frames. */
const KIND = { hello: 1, flood: 2, packet: 3, routing: 4, probe: 5, ack: 6 } as const

export function encodeFrame({ sender, boot, hop, body }: Frame): Buffer {
  const at = hop ? UNICAST_HEADER_BYTES : BROADCAST_HEADER_BYTES
  const bytes = Buffer.allocUnsafe(at + bodyBytes(body))
  bytes[0] = WIRE_VERSION
  bytes[1] = KIND[body.kind]
  bytes.writeUInt16BE(bytes.length, 2)
  bytes.writeUInt32BE(sender, 4)
  bytes.writeUInt32BE(boot, 8)
  if (hop) {
    bytes.writeUInt32BE(hop.toBoot, 12)
    bytes.writeUInt32BE(hop.sequence >>> 0, 16)
    bytes.writeUInt32BE(hop.acknowledged >>> 0, 20)
  }
  if (body.kind === 'packet') writePacket(body.packet, bytes, at)
  else if (body.kind === 'hello') writeHello(body.hello, bytes, at)
  else if ('message' in body) bytes.set(body.message, at)
  return bytes
}

function bodyBytes(body: Frame['body']): number {
  if (body.kind === 'packet') return PACKET_HEADER_BYTES + body.packet.payload.length
  if (body.kind === 'hello') return helloBytes(body.hello.name, body.hello.heard.length)
  return 'message' in body ? body.message.length : 0
}

/** Never changes `bytes`; the result holds views of it. */
export function decodeFrame(bytes: Buffer): Frame | 'malformed' | 'wrongVersion' {
  if (bytes.length < BROADCAST_HEADER_BYTES) return 'malformed'
  if (bytes[0] !== WIRE_VERSION) return 'wrongVersion'
  // Without the length, a data frame cut short would read as a good, shorter one.
  if (bytes.readUInt16BE(2) !== bytes.length) return 'malformed'
  const sender = bytes.readUInt32BE(4)
  const boot = bytes.readUInt32BE(8)
  if (bytes[1] === KIND.hello) {
    const hello = readHello(bytes, BROADCAST_HEADER_BYTES)
    return hello ? { sender, boot, hop: undefined, body: { kind: 'hello', hello } } : 'malformed'
  }
  if (bytes[1] === KIND.flood) {
    return { sender, boot, hop: undefined, body: { kind: 'flood', message: bytes.subarray(BROADCAST_HEADER_BYTES) } }
  }
  const body = readUnicastBody(bytes)
  if (!body) return 'malformed'
  const hop = { toBoot: bytes.readUInt32BE(12), sequence: bytes.readUInt32BE(16), acknowledged: bytes.readUInt32BE(20) }
  return { sender, boot, hop, body }
}

function readUnicastBody(bytes: Buffer): UnicastBody | undefined {
  if (bytes.length < UNICAST_HEADER_BYTES) return undefined
  switch (bytes[1]) {
    case KIND.packet: {
      const packet = readPacket(bytes, UNICAST_HEADER_BYTES)
      return packet && { kind: 'packet', packet }
    }
    case KIND.routing:
      return { kind: 'routing', message: bytes.subarray(UNICAST_HEADER_BYTES) }
    case KIND.probe:
      return { kind: 'probe' }
    case KIND.ack:
      return { kind: 'ack' }
    default:
      return undefined
  }
}

// The messages of RFC 3561, section 5, and the extensions of its section 9.
import type { Address } from '../base/address.js'

export interface Extension {
  type: number
  data: Buffer
}

export interface Rreq {
  type: 'rreq'
  join: boolean
  repair: boolean
  gratuitous: boolean
  destinationOnly: boolean
  unknownSequence: boolean
  hopCount: number
  id: number
  destination: Address
  destinationSequence: number
  originator: Address
  originatorSequence: number
  extensions: Extension[]
}

export interface Rrep {
  type: 'rrep'
  repair: boolean
  ackRequired: boolean
  prefixSize: number
  hopCount: number
  destination: Address
  destinationSequence: number
  originator: Address
  lifetimeMs: number
  extensions: Extension[]
}

export interface Unreachable {
  destination: Address
  sequence: number
}

export interface Rerr {
  type: 'rerr'
  noDelete: boolean
  unreachable: Unreachable[]
  extensions: Extension[]
}

export interface RrepAck {
  type: 'rrepAck'
  extensions: Extension[]
}

export type AodvMessage = Rreq | Rrep | Rerr | RrepAck

const TYPE = { rreq: 1, rrep: 2, rerr: 3, rrepAck: 4 } as const

/** Flags fill the second byte from its top bit down. */
const packFlags = (...flags: boolean[]): number => flags.reduce((bits, on, i) => (on ? bits | (0x80 >> i) : bits), 0)

export function encodeAodv(message: AodvMessage): Buffer {
  const extensions = message.extensions.flatMap(({ type, data }) => [Buffer.of(type, data.length), data])
  return Buffer.concat([encodeFixedPart(message), ...extensions])
}

function encodeFixedPart(m: AodvMessage): Buffer {
  switch (m.type) {
    case 'rreq':
      return withWords(
        [TYPE.rreq, packFlags(m.join, m.repair, m.gratuitous, m.destinationOnly, m.unknownSequence), 0, m.hopCount],
        [m.id, m.destination, m.destinationSequence, m.originator, m.originatorSequence],
      )
    case 'rrep':
      return withWords(
        [TYPE.rrep, packFlags(m.repair, m.ackRequired), m.prefixSize, m.hopCount],
        [m.destination, m.destinationSequence, m.originator, m.lifetimeMs],
      )
    case 'rerr':
      return withWords(
        [TYPE.rerr, packFlags(m.noDelete), 0, m.unreachable.length],
        m.unreachable.flatMap(({ destination, sequence }) => [destination, sequence]),
      )
    case 'rrepAck':
      return Buffer.of(TYPE.rrepAck, 0)
  }
}

function withWords(head: number[], words: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 + 4 * words.length)
  bytes.set(head)
  words.forEach((word, index) => bytes.writeUInt32BE(word, 4 + 4 * index))
  return bytes
}

export function decodeAodv(bytes: Buffer): AodvMessage | undefined {
  const fixedBytes = fixedPartBytes(bytes)
  const extensions = fixedBytes === undefined ? undefined : readExtensions(bytes, fixedBytes)
  if (!extensions) return undefined
  const flag = (index: number): boolean => (bytes.readUInt8(1) & (0x80 >> index)) !== 0
  const word = (index: number): number => bytes.readUInt32BE(4 + 4 * index)
  switch (bytes[0]) {
    case TYPE.rreq:
      return {
        type: 'rreq',
        join: flag(0),
        repair: flag(1),
        gratuitous: flag(2),
        destinationOnly: flag(3),
        unknownSequence: flag(4),
        hopCount: bytes.readUInt8(3),
        id: word(0),
        destination: word(1),
        destinationSequence: word(2),
        originator: word(3),
        originatorSequence: word(4),
        extensions,
      }
    case TYPE.rrep:
      return {
        type: 'rrep',
        repair: flag(0),
        ackRequired: flag(1),
        prefixSize: bytes.readUInt8(2) & 0x1f,
        hopCount: bytes.readUInt8(3),
        destination: word(0),
        destinationSequence: word(1),
        originator: word(2),
        lifetimeMs: word(3),
        extensions,
      }
    case TYPE.rerr: {
      const unreachable = Array.from({ length: bytes.readUInt8(3) }, (_, index) => {
        return { destination: word(2 * index), sequence: word(2 * index + 1) }
      })
      return { type: 'rerr', noDelete: flag(0), unreachable, extensions }
    }
    default:
      return { type: 'rrepAck', extensions }
  }
}

function fixedPartBytes(bytes: Buffer): number | undefined {
  switch (bytes[0]) {
    case TYPE.rreq:
      return 24
    case TYPE.rrep:
      return 20
    case TYPE.rerr:
      return bytes[3] ? 4 + 8 * bytes[3] : undefined
    case TYPE.rrepAck:
      return 2
    default:
      return undefined
  }
}

/** Undefined unless the extensions end exactly where the bytes do, which also catches a short fixed part. */
function readExtensions(bytes: Buffer, from: number): Extension[] | undefined {
  const extensions: Extension[] = []
  let at = from
  while (at + 2 <= bytes.length) {
    const end = at + 2 + bytes.readUInt8(at + 1)
    extensions.push({ type: bytes.readUInt8(at), data: bytes.subarray(at + 2, end) })
    at = end
  }
  return at === bytes.length ? extensions : undefined
}

/** AODV steers its floods by the IP TTL, which Node cannot read. So in a frame, one byte of TTL comes first. */
export interface AodvEnvelope {
  ttl: number
  message: AodvMessage
}

export function encodeEnvelope({ ttl, message }: AodvEnvelope): Buffer {
  return Buffer.concat([Buffer.of(ttl), encodeAodv(message)])
}

export function decodeEnvelope(bytes: Buffer): AodvEnvelope | undefined {
  const message = decodeAodv(bytes.subarray(1))
  return message && { ttl: bytes.readUInt8(0), message }
}

/** Our extensions. A RREQ names its originator's boot, and a RREP its destination's if that has sent it. A type below 128 may be skipped by those who don't know it. */
const BOOT_EXTENSION = 64

export function bootExtension(boot: number): Extension {
  const data = Buffer.allocUnsafe(4)
  data.writeUInt32BE(boot)
  return { type: BOOT_EXTENSION, data }
}

export function bootOf({ extensions }: Rreq | Rrep): number | undefined {
  return extensions.find(({ type, data }) => type === BOOT_EXTENSION && data.length === 4)?.data.readUInt32BE(0)
}

/** A RREQ of release 0.1.0 may list the neighbours to which its latest sender has a poor link. They must ignore it. */
const EXCLUDED_EXTENSION = 65

export function excludes({ extensions }: Rreq, address: Address): boolean {
  const data = extensions.find(({ type }) => type === EXCLUDED_EXTENSION)?.data
  for (let at = 0; data && at + 4 <= data.length; at += 4) if (data.readUInt32BE(at) === address) return true
  return false
}

/** A steered RREQ is not flooded. Each node passes it along its `cheapest` known way, or back the way that packets came. */
const STEERING_EXTENSION = 66
const STEERINGS = ['cheapest', 'retrace'] as const

export type Steering = (typeof STEERINGS)[number]

export function steeringExtension(steering: Steering): Extension {
  return { type: STEERING_EXTENSION, data: Buffer.of(STEERINGS.indexOf(steering)) }
}

export function steeringOf({ extensions }: Rreq): Steering | undefined {
  return STEERINGS[extensions.find(({ type }) => type === STEERING_EXTENSION)?.data[0] ?? -1]
}

import type { Address } from '../base/address.js'
import { decodeCost, encodeCost } from './cost.js'
import { nameBytes, readName, writeName } from './name.js'

/** What a node takes beyond the frames that every node does. A neighbour uses these only once a hello has offered them. */
export const Feature = { fragments: 0x01, arrivals: 0x02, costs: 0x04, wideWindow: 0x10 } as const
/** In the same byte: the sender's frames often wait for other stations. */
export const IS_CONTENDED = 0x08
/** And two bits: how many hops further word of a link that is starved of the channel is to go. */
export const STARVED_HOPS = { mask: 0x60, shift: 5 }

/** Makes a hello serve as a probe of the link's delivery, both ways. */
export interface HelloExtension {
  features: number
  /** Counts the sender's hellos on this carrier, modulo 2^16. The parts of one hello share a number. */
  number: number
  /** When the next is due, which may be well within the interval. */
  nextInMs: number
  /** Of a full frame on a good link of this carrier, if the sender knows. */
  airtimeMs: number | undefined
  /** For each node in `heard`: the share of its hellos that come. */
  deliveries: number[]
}

export interface Hello {
  /** The next hello comes within this time. */
  intervalMs: number
  name: string
  /** The nodes that the sender hears on this carrier. One that finds itself here has a link that works both ways. */
  heard: Address[]
  /** A long list is split over several hellos. Each then speaks only for the addresses from `low` to `high`. */
  part?: { low: Address; high: Address } | undefined
  extension?: HelloExtension | undefined
}

const MAX_HEARD = 200
const PART_BYTES = 8
const EXTENSION_BYTES = 7
const WHOLE = { low: 0, high: 0xffffffff }
const DELIVERY_STEPS = 255

const listEnd = (name: string, heardCount: number): number => 3 + nameBytes(name) + 4 * heardCount

export function helloBytes({ name, heard, part, extension }: Hello): number {
  const end = listEnd(name, heard.length)
  return extension ? end + PART_BYTES + EXTENSION_BYTES + heard.length : end + (part ? PART_BYTES : 0)
}

export function writeHello({ intervalMs, name, heard, part, extension }: Hello, bytes: Buffer, at: number): void {
  bytes.writeUInt16BE(intervalMs, at)
  bytes.writeUInt8(heard.length, at + 2)
  writeName(name, bytes, at + 3)
  heard.forEach((address, index) => bytes.writeUInt32BE(address, at + listEnd(name, index)))
  if (!part && !extension) return
  let next = bytes.writeUInt32BE((part ?? WHOLE).low, at + listEnd(name, heard.length))
  next = bytes.writeUInt32BE((part ?? WHOLE).high, next)
  if (!extension) return
  next = bytes.writeUInt8(extension.features, next)
  next = bytes.writeUInt16BE(extension.number & 0xffff, next)
  next = bytes.writeUInt16BE(Math.round(extension.nextInMs), next)
  next = bytes.writeUInt16BE(extension.airtimeMs === undefined ? 0 : encodeCost(extension.airtimeMs), next)
  for (const delivery of extension.deliveries) bytes[next++] = Math.round(delivery * DELIVERY_STEPS)
}

/** Bytes after the extension are left for later releases. */
export function readHello(bytes: Buffer, at: number): Hello | undefined {
  const name = readName(bytes, at + 3)
  if (name === undefined) return undefined
  const end = at + listEnd(name, bytes.readUInt8(at + 2))
  if (bytes.length < end) return undefined
  const heard: Address[] = []
  for (let next = at + listEnd(name, 0); next < end; next += 4) heard.push(bytes.readUInt32BE(next))
  const { low, high } =
    bytes.length < end + PART_BYTES ? WHOLE : { low: bytes.readUInt32BE(end), high: bytes.readUInt32BE(end + 4) }
  const part = low === WHOLE.low && high === WHOLE.high ? undefined : { low, high }
  return {
    intervalMs: bytes.readUInt16BE(at),
    name,
    heard,
    part,
    extension: readExtension(bytes, end + PART_BYTES, heard),
  }
}

function readExtension(bytes: Buffer, at: number, heard: Address[]): HelloExtension | undefined {
  if (bytes.length < at + EXTENSION_BYTES + heard.length) return undefined
  return {
    features: bytes.readUInt8(at),
    number: bytes.readUInt16BE(at + 1),
    nextInMs: bytes.readUInt16BE(at + 3),
    airtimeMs: decodeCost(bytes.readUInt16BE(at + 5)) || undefined,
    deliveries: heard.map((_, index) => bytes.readUInt8(at + EXTENSION_BYTES + index) / DELIVERY_STEPS),
  }
}

/** The hello in as many parts as it takes for each to be at most `maxBytes` long. */
export function splitHello(hello: Hello, maxBytes: number): Hello[] {
  const { name, heard, extension } = hello
  const room = Math.min(MAX_HEARD, Math.floor((maxBytes - listEnd(name, 0) - PART_BYTES - EXTENSION_BYTES) / 5))
  if (heard.length <= room) return [hello]
  const sorted = heard
    .map((address, index) => ({ address, delivery: extension?.deliveries[index] ?? 0 }))
    .sort((a, b) => a.address - b.address)
  return Array.from({ length: Math.ceil(heard.length / room) }, (_, index) => {
    const some = sorted.slice(index * room, (index + 1) * room)
    return {
      ...hello,
      heard: some.map(({ address }) => address),
      part: {
        low: index === 0 ? 0 : (some[0]?.address ?? 0),
        high: (sorted[(index + 1) * room]?.address ?? 2 ** 32) - 1,
      },
      extension: extension && { ...extension, deliveries: some.map(({ delivery }) => delivery) },
    }
  })
}

import type { Address } from '../address.js'
import { nameBytes, readName, writeName } from './name.js'

export interface Hello {
  /** The next hello comes within this time. */
  intervalMs: number
  name: string
  /** The nodes that the sender hears on this carrier. One that finds itself here has a link that works both ways. */
  heard: Address[]
  /** A long list is split over several hellos. Each then speaks only for the addresses from `low` to `high`. */
  part: { low: Address; high: Address } | undefined
}

const MAX_HEARD = 255
export const PART_BYTES = 8

export function helloBytes(name: string, heardCount: number): number {
  return 3 + nameBytes(name) + 4 * heardCount
}

export function writeHello({ intervalMs, name, heard, part }: Hello, bytes: Buffer, at: number): void {
  bytes.writeUInt16BE(intervalMs, at)
  bytes.writeUInt8(heard.length, at + 2)
  writeName(name, bytes, at + 3)
  heard.forEach((address, index) => bytes.writeUInt32BE(address, at + helloBytes(name, index)))
  if (!part) return
  bytes.writeUInt32BE(part.low, at + helloBytes(name, heard.length))
  bytes.writeUInt32BE(part.high, at + helloBytes(name, heard.length + 1))
}

/** Bytes after the part's bounds are left for later releases. */
export function readHello(bytes: Buffer, at: number): Hello | undefined {
  const name = readName(bytes, at + 3)
  if (name === undefined) return undefined
  const end = at + helloBytes(name, bytes.readUInt8(at + 2))
  if (bytes.length < end) return undefined
  const heard: Address[] = []
  for (let next = at + helloBytes(name, 0); next < end; next += 4) heard.push(bytes.readUInt32BE(next))
  const part =
    bytes.length < end + PART_BYTES ? undefined : { low: bytes.readUInt32BE(end), high: bytes.readUInt32BE(end + 4) }
  return { intervalMs: bytes.readUInt16BE(at), name, heard, part }
}

/** The hellos that list these addresses, each at most `maxBytes` long. */
export function hellosFor(intervalMs: number, name: string, heard: Address[], maxBytes: number): Hello[] {
  const room = Math.min(MAX_HEARD, Math.floor((maxBytes - helloBytes(name, 0) - PART_BYTES) / 4))
  if (heard.length <= room) return [{ intervalMs, name, heard, part: undefined }]
  const sorted = heard.toSorted((a, b) => a - b)
  return Array.from({ length: Math.ceil(heard.length / room) }, (_, index) => {
    const part = {
      low: index === 0 ? 0 : (sorted[index * room] ?? 0),
      high: (sorted[(index + 1) * room] ?? 2 ** 32) - 1,
    }
    return { intervalMs, name, heard: sorted.slice(index * room, (index + 1) * room), part }
  })
}

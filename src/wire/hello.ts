import type { Address } from '../address.js'
import { nameBytes, readName, writeName } from './name.js'

export interface Hello {
  /** The next hello comes within this time. */
  intervalMs: number
  name: string
  /** The nodes that the sender hears on this carrier. One that finds itself here has a link that works both ways. */
  heard: Address[]
}

export function helloBytes(name: string, heardCount: number): number {
  return 3 + nameBytes(name) + 4 * heardCount
}

export function writeHello({ intervalMs, name, heard }: Hello, bytes: Buffer, at: number): void {
  bytes.writeUInt16BE(intervalMs, at)
  bytes.writeUInt8(heard.length, at + 2)
  writeName(name, bytes, at + 3)
  heard.forEach((address, index) => bytes.writeUInt32BE(address, at + helloBytes(name, index)))
}

/** Bytes after the list are left for later releases. */
export function readHello(bytes: Buffer, at: number): Hello | undefined {
  const name = readName(bytes, at + 3)
  if (name === undefined) return undefined
  const end = at + helloBytes(name, bytes.readUInt8(at + 2))
  if (bytes.length < end) return undefined
  const heard: Address[] = []
  for (let next = at + helloBytes(name, 0); next < end; next += 4) heard.push(bytes.readUInt32BE(next))
  return { intervalMs: bytes.readUInt16BE(at), name, heard }
}

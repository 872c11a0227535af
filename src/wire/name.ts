import { isNodeName } from '../base/address.js'

// The name of a node or a transport: a length byte, then ASCII. No other text crosses the wire.

export function nameBytes(name: string): number {
  return 1 + name.length
}

export function writeName(name: string, bytes: Buffer, at: number): void {
  bytes[at] = name.length
  bytes.write(name, at + 1, 'latin1')
}

export function readName(bytes: Buffer, at: number): string | undefined {
  const length = bytes[at]
  if (length === undefined || bytes.length < at + 1 + length) return undefined
  const name = bytes.toString('latin1', at + 1, at + 1 + length)
  return isNodeName(name) ? name : undefined
}

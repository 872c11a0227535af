import { createHash } from 'node:crypto'
import { excerpt, HopwiseError } from './errors.js'

/** A mesh address: an unsigned 32-bit number, written as an IPv4 address is. */
export type Address = number

const MAX_NAME_LENGTH = 63
const NAME = /^[a-z0-9_][a-z0-9._-]*$/i
const DOTTED_QUAD = /^\d+\.\d+\.\d+\.\d+$/

/** Takes anything, since a program in JavaScript may pass anything. */
export function isNodeName(text: unknown): boolean {
  return typeof text === 'string' && text.length <= MAX_NAME_LENGTH && NAME.test(text)
}

/**
 * A name hashes into 240.0.0.0/4. No real network uses that block, so a mesh address can serve as an IP address
 * without hiding another. Every release must map a name to the same address.
 */
export function addressOf(name: string): Address {
  if (!isNodeName(name)) {
    throw new HopwiseError(
      'EINVAL',
      `"${excerpt(name)}" is not a node name: use 1 to ${MAX_NAME_LENGTH} letters, digits, ".", "-" ` +
        'or "_", and start with neither "." nor "-"',
    )
  }
  if (DOTTED_QUAD.test(name)) return parseDottedQuad(name)
  const hash = createHash('sha256').update(name.toLowerCase()).digest().readUInt32BE(0)
  // 255.255.255.255 is IP's broadcast address.
  return Math.min((hash | 0xf0000000) >>> 0, 0xfffffffe)
}

function parseDottedQuad(text: string): Address {
  const octets = text.split('.').map(Number)
  if (octets.some((octet) => octet > 255)) {
    throw new HopwiseError('EINVAL', `"${text}" is not an address: each of its four numbers must be 0 to 255`)
  }
  return octets.reduce((address, octet) => address * 256 + octet)
}

/** One number for an ordered pair, which is quicker to look up. Two pairs seldom share it. */
export function pairKey(source: Address, destination: Address): number {
  return source ^ Math.imul(destination, 0x9e3779b1)
}

export function formatAddress(address: Address): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`
}

/** Whether a name that a peer claims really is that of its address. */
export function isNameOf(name: string, address: Address): boolean {
  try {
    return addressOf(name) === address
  } catch {
    return false
  }
}

export function checkPort(port: number): void {
  if (Number.isInteger(port) && port >= 1 && port <= 65535) return
  throw new HopwiseError('EINVAL', `${excerpt(port)} is not a mesh port: use a whole number from 1 to 65535`)
}

import { isIPv4 } from 'node:net'

/** The 4 or 16 bytes of a valid IP address with no zone. */
export function addressBytes(address: string): Buffer {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number))
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean).flatMap(groupBytes))
  return Buffer.concat([Buffer.from(head), Buffer.alloc(16 - head.length - tail.length), Buffer.from(tail)])
}

function groupBytes(group: string): number[] {
  return [...(isIPv4(group) ? addressBytes(group) : Buffer.from(group.padStart(4, '0'), 'hex'))]
}

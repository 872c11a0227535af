/** An IP address: 4 bytes, or 16. */
export type Ip = Buffer

/** A block of addresses, as CIDR writes it. The bits of `ip` past `length` are zero. */
export interface Prefix {
  ip: Ip
  length: number
}

export function ipv4Of(address: number): Ip {
  const ip = Buffer.allocUnsafe(4)
  ip.writeUInt32BE(address)
  return ip
}

/** The bits of byte `index` that a prefix of this length fixes. */
const maskAt = (index: number, length: number): number => (0xff00 >> Math.max(0, Math.min(8, length - 8 * index))) & 255

export function prefixOf(ip: Ip, length = 8 * ip.length): Prefix {
  return { ip: Buffer.from(ip.map((byte, index) => byte & maskAt(index, length))), length }
}

export function contains({ ip: first, length }: Prefix, ip: Ip): boolean {
  if (ip.length !== first.length) return false
  for (let at = 0; 8 * at < length; at++) if (((ip[at] ?? 0) & maskAt(at, length)) !== first[at]) return false
  return true
}

export function covers(outer: Prefix, inner: Prefix): boolean {
  return outer.length <= inner.length && contains(outer, inner.ip)
}

/** The fewest prefixes that hold all of `whole` but the holes. */
export function without(whole: Prefix, holes: Prefix[]): Prefix[] {
  if (holes.some((hole) => covers(hole, whole))) return []
  const inside = holes.filter((hole) => covers(whole, hole))
  if (inside.length === 0) return [whole]
  const { ip, length } = whole
  const upper = Buffer.from(ip.map((byte, index) => byte | (maskAt(index, length + 1) ^ maskAt(index, length))))
  return [ip, upper].flatMap((half) => without({ ip: half, length: length + 1 }, inside))
}

/** IPv6 as RFC 5952 writes it. */
export function formatIp(ip: Ip): string {
  if (ip.length === 4) return ip.join('.')
  const text = Array.from({ length: 8 }, (_, index) => ip.readUInt16BE(2 * index).toString(16)).join(':')
  const [zeros] = (text.match(/\b0(:0)+\b/g) ?? []).sort((a, b) => b.length - a.length)
  return zeros === undefined ? text : text.replace(new RegExp(`(^|:)${zeros}(:|$)`), '::')
}

export function formatPrefix({ ip, length }: Prefix): string {
  return `${formatIp(ip)}/${length}`
}

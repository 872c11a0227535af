// Counters on the wire wrap. Each is compared by its signed distance, as in RFC 1982.

/** How far `a` is ahead of `b`, modulo 2^32. Either may be a full count that has outgrown 32 bits. */
export function ahead32(a: number, b: number): number {
  return (a - b) | 0
}

export function ahead16(a: number, b: number): number {
  return ((a - b) << 16) >> 16
}

/** The full count nearest to `near` whose low 32 bits are `wire`. */
export function unwrap32(wire: number, near: number): number {
  return near + ahead32(wire, near)
}

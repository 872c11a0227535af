export interface Point {
  x: number
  y: number
  z: number
}

export interface Waypoint extends Point {
  atMs: number
}

/**
 * Where a node is at each time: waypoints in order of time, never none, with straight lines between them. It rests
 * before the first and after the last. Two waypoints at one time are a jump.
 */
export interface Track extends Iterable<Waypoint> {
  readonly length: number
  at(index: number): Waypoint | undefined
}

/** From this time, head for `to`; with no speed, be there at once. A coordinate that is left out stays as it is. */
export interface Move {
  atMs: number
  to: { [Axis in keyof Point]?: number | undefined }
  speedMps: number | undefined
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)
}

/** The index of the last waypoint at or before this time, or -1. */
export function legAt(track: Track, timeMs: number): number {
  let low = 0
  for (let high = track.length; low < high;) {
    const middle = (low + high) >> 1
    if ((track.at(middle)?.atMs ?? Infinity) <= timeMs) low = middle + 1
    else high = middle
  }
  return low - 1
}

export function positionAt(track: Track, timeMs: number, leg = legAt(track, timeMs)): Point {
  const from = leg < 0 ? undefined : track.at(leg)
  const to = track.at(leg + 1)
  if (!from || !to) return from ?? to ?? { x: 0, y: 0, z: 0 }
  const share = (timeMs - from.atMs) / (to.atMs - from.atMs)
  return {
    x: from.x + share * (to.x - from.x),
    y: from.y + share * (to.y - from.y),
    z: from.z + share * (to.z - from.z),
  }
}

export function restingAt({ x, y, z }: Point): Waypoint[] {
  return [{ atMs: 0, x, y, z }]
}

/** Follows moves in any order. As in ns-2, a move cuts short the one before it. */
export function trackOf(start: Point, moves: Move[]): Waypoint[] {
  const track = restingAt(start)
  for (const { atMs, to, speedMps } of moves.toSorted((a, b) => a.atMs - b.atMs)) {
    const leg = legAt(track, atMs)
    const { x, y, z } = positionAt(track, atMs, leg)
    track.length = leg + 1
    if (track[leg]?.atMs !== atMs) track.push({ atMs, x, y, z })
    const goal = { x: to.x ?? x, y: to.y ?? y, z: to.z ?? z }
    const metres = distance({ x, y, z }, goal)
    if (metres > 0 && speedMps !== 0) track.push({ atMs: atMs + (1000 * metres) / (speedMps ?? Infinity), ...goal })
  }
  return track
}

// Which nodes are in range of each other, and exactly when that changes. Time is cut into windows. In each, a sweep
// over the boxes that the nodes stay within finds the pairs that may be in range; for those, distance squared is a
// quadratic in time between two waypoints, and its roots are the changes.
import { checkCount } from './limits.js'
import type { Span } from './model.js'
import { distance, legAt, positionAt, type Track, type Waypoint } from './track.js'

export interface LinkChange {
  atMs: number
  a: number
  b: number
  isUp: boolean
}

const MIN_WINDOW_MS = 500
const ALWAYS: Span[] = [{ fromMs: 0, toMs: Infinity }]

interface Box {
  node: number
  track: Track
  /** When it is on the air, unless that is all through the window. */
  spans: Span[] | undefined
  isMoving: boolean
  left: number
  right: number
  bottom: number
  top: number
}

/** The links at time 0, as changes at that time, and then every change up to `endMs`, in order. */
export function* rangeChanges(tracks: Track[], rangeM: number, endMs: number, onAir?: Span[][]): Generator<LinkChange> {
  const windowMs = Math.max(MIN_WINDOW_MS, (1000 * rangeM) / 2 / meanSpeed(tracks))
  const keyOf = (a: number, b: number): number => a * tracks.length + b
  let linked = new Set<number>()
  for (let fromMs = 0; fromMs < endMs; fromMs += windowMs) {
    const toMs = Math.min(endMs, fromMs + windowMs)
    const changes: LinkChange[] = []
    const stillLinked = new Set<number>()
    forNearPairs(
      tracks.flatMap((track, node) => boxOf(track, node, fromMs, toMs, onAir?.[node]) ?? []),
      rangeM,
      (first, second) => {
        const [a, b] = [Math.min(first.node, second.node), Math.max(first.node, second.node)]
        let isUp = linked.delete(keyOf(a, b))
        const become = (atMs: number, isInRange: boolean): void => {
          if (isInRange !== isUp) changes.push({ atMs, a, b, isUp: (isUp = isInRange) })
        }
        if (first.spans ?? second.spans) followOnAir(first, second, rangeM, { fromMs, toMs }, become)
        else if (first.isMoving || second.isMoving) follow(first.track, second.track, rangeM, fromMs, toMs, become)
        else become(fromMs, distance(positionAt(first.track, fromMs), positionAt(second.track, fromMs)) <= rangeM)
        if (isUp) checkCount(stillLinked.add(keyOf(a, b)).size, 'links', `at a range of ${rangeM} m`)
      },
    )
    // What is left has jumped out of range or left the air, right at the start of the window.
    for (const key of linked)
      changes.push({ atMs: fromMs, a: Math.floor(key / tracks.length), b: key % tracks.length, isUp: false })
    linked = stillLinked
    yield* changes.sort((one, other) => one.atMs - other.atMs || one.a - other.a || one.b - other.b)
  }
}

/** While moving, in metres a second. */
function meanSpeed(tracks: Track[]): number {
  let [metres, ms] = [0, 0]
  for (const track of tracks) {
    let from: Waypoint | undefined
    for (const to of track) {
      const legM = from && to.atMs > from.atMs ? distance(from, to) : 0
      metres += legM
      if (from && legM > 0) ms += to.atMs - from.atMs
      from = to
    }
  }
  return ms === 0 ? 0 : (1000 * metres) / ms
}

function boxOf(track: Track, node: number, fromMs: number, toMs: number, onAir = ALWAYS): Box | undefined {
  const within = onAir.filter((span) => span.fromMs < toMs && span.toMs > fromMs)
  if (within.length === 0) return undefined
  const spans = within.some((span) => span.fromMs <= fromMs && span.toMs >= toMs) ? undefined : within
  const start = positionAt(track, fromMs)
  const box = { node, track, spans, isMoving: false, left: start.x, right: start.x, bottom: start.y, top: start.y }
  const lastLeg = legAt(track, toMs)
  for (let leg = legAt(track, fromMs); leg <= lastLeg; leg++) {
    const { x, y, z } = (leg < lastLeg ? track.at(leg + 1) : undefined) ?? positionAt(track, toMs, lastLeg)
    box.isMoving ||= x !== start.x || y !== start.y || z !== start.z
    box.left = Math.min(box.left, x)
    box.right = Math.max(box.right, x)
    box.bottom = Math.min(box.bottom, y)
    box.top = Math.max(box.top, y)
  }
  return box
}

function forNearPairs(boxes: Box[], rangeM: number, visit: (first: Box, second: Box) => void): void {
  boxes.sort((a, b) => a.left - b.left)
  boxes.forEach((first, index) => {
    for (
      let next = index + 1, second = boxes[next];
      second && second.left <= first.right + rangeM;
      second = boxes[++next]
    ) {
      if (second.bottom <= first.top + rangeM && first.bottom <= second.top + rangeM) visit(first, second)
    }
  })
}

/** As `follow`, for two nodes of which one comes on the air or leaves it within the window. */
function followOnAir(
  first: Box,
  second: Box,
  rangeM: number,
  window: Span,
  become: (atMs: number, isInRange: boolean) => void,
): void {
  let doneMs = window.fromMs
  for (const one of first.spans ?? ALWAYS) {
    for (const other of second.spans ?? ALWAYS) {
      const fromMs = Math.max(window.fromMs, one.fromMs, other.fromMs)
      const toMs = Math.min(window.toMs, one.toMs, other.toMs)
      if (fromMs >= toMs) continue
      if (fromMs > doneMs) become(doneMs, false)
      follow(first.track, second.track, rangeM, fromMs, toMs, become)
      doneMs = toMs
    }
  }
  if (doneMs < window.toMs) become(doneMs, false)
}

/** Says whether two nodes are in range: at the start of each stretch in which both go straight, and at each change. */
function follow(
  a: Track,
  b: Track,
  rangeM: number,
  fromMs: number,
  toMs: number,
  become: (atMs: number, isInRange: boolean) => void,
): void {
  for (let startMs = fromMs; startMs < toMs;) {
    const [legA, legB] = [legAt(a, startMs), legAt(b, startMs)]
    const endMs = Math.min(toMs, a.at(legA + 1)?.atMs ?? Infinity, b.at(legB + 1)?.atMs ?? Infinity)
    const [a0, a1] = [positionAt(a, startMs, legA), positionAt(a, endMs, legA)]
    const [b0, b1] = [positionAt(b, startMs, legB), positionAt(b, endMs, legB)]
    const [x, y, z] = [a0.x - b0.x, a0.y - b0.y, a0.z - b0.z]
    const [dx, dy, dz] = [a1.x - b1.x - x, a1.y - b1.y - y, a1.z - b1.z - z]
    // At share s of the stretch, distance squared less range squared is square * s^2 + 2 * half * s + excess.
    const square = dx * dx + dy * dy + dz * dz
    const half = x * dx + y * dy + z * dz
    const excess = x * x + y * y + z * z - rangeM * rangeM
    if (square < 1e-18) {
      become(startMs, excess <= 0)
    } else {
      const root = Math.sqrt(Math.max(0, half * half - square * excess))
      const [enter, leave] = [(-half - root) / square, (-half + root) / square]
      become(startMs, enter <= 0 && leave > 0)
      if (root > 0 && enter > 0 && enter < 1) become(startMs + enter * (endMs - startMs), true)
      if (leave > 0 && leave < 1) become(startMs + leave * (endMs - startMs), false)
    }
    startMs = endMs
  }
}

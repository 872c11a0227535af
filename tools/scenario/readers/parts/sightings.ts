import { inputError } from '../../../../daemon/host/text-file.js'
import { excerpt } from '../../../../src/base/errors.js'
import { at } from '../../../at.js'
import { checkCount, MAX } from '../../limits.js'
import type { Span } from '../../model.js'
import { PackedTrack } from '../../packed-track.js'
import { distance, type Track, type Waypoint } from '../../track.js'
import type { Mobility } from '../input.js'
import type { Source } from '../source.js'
import { clockOf } from './clock.js'
import { metresFrom } from './geodesy.js'
import { NodeNames } from './node-names.js'

/** As metres, no network is this small. As degrees, few are larger. */
const MAX_DEGREES_ACROSS = 3

/** Gathers where each node was seen, and when, in any order. Between two sightings a node goes straight. */
export class Sightings {
  readonly names: NodeNames
  private readonly tracks: PackedTrack[] = []
  private readonly low = { atMs: Infinity, x: Infinity, y: Infinity }
  private readonly high = { atMs: -Infinity, x: -Infinity, y: -Infinity }
  private count = 0

  constructor(private readonly source: Source) {
    this.names = new NodeNames(source.remarks.warn)
  }

  add(node: number, waypoint: Waypoint, place: () => string): void {
    if (++this.count > MAX.waypoints) checkCount(this.count, 'waypoints', place())
    const { low, high } = this
    const { atMs, x, y, z } = waypoint
    if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > MAX.metres)
      throw inputError(place(), `the position ${x}, ${y}, ${z} is beyond ${MAX.metres} m, the limit: give metres`)
    ;(this.tracks[node] ??= new PackedTrack()).push(waypoint)
    low.atMs = Math.min(low.atMs, atMs)
    low.x = Math.min(low.x, x)
    low.y = Math.min(low.y, y)
    high.atMs = Math.max(high.atMs, atMs)
    high.x = Math.max(high.x, x)
    high.y = Math.max(high.y, y)
  }

  /** Whether all positions lie as close together as degrees would, and within their bounds. */
  fitsDegrees(): boolean {
    const { low, high } = this
    const isNear = Math.max(high.x - low.x, high.y - low.y) < MAX_DEGREES_ACROSS
    return isNear && Math.max(-low.x, high.x, -low.y, high.y) <= 180
  }

  /**
   * With `areDegrees`, x is the longitude and y the latitude. `rollCalls` are the times at which the file lists all that
   * are there: a node is then on the air only from one that lists it to the next that does.
   */
  mobility(format: string, areDegrees: boolean, rollCalls?: Set<number>): Mobility {
    const { source, tracks, low, high } = this
    const { path, remarks } = source
    if (this.count === 0) throw inputError(path, 'it places no node')
    if (areDegrees && Math.max(-low.y, high.y) > 90)
      throw inputError(path, `its latitudes run from ${low.y} to ${high.y}, and must be degrees from -90 to 90`)
    const calls = [...(rollCalls ?? [])].sort((a, b) => a - b)
    const clock = clockOf(source, Math.min(low.atMs, calls[0] ?? Infinity))
    const project = areDegrees ? metresFrom((low.x + high.x) / 2, (low.y + high.y) / 2) : undefined
    for (const track of tracks) {
      track.rewrite((waypoint) => {
        const { x, y, z } = project?.(waypoint) ?? waypoint
        return { atMs: clock(waypoint.atMs), x, y, z }
      })
    }
    this.warnOfJumps()
    const endMs = clock(Math.max(high.atMs, calls.at(-1) ?? -Infinity))
    const mobility: Mobility = { kind: 'mobility', format, ids: this.names.ids, tracks, endMs }
    if (!rollCalls) return { ...mobility, listed: this.listed(clock(low.atMs), endMs) }
    const next = new Map(calls.map((atMs, index) => [clock(atMs), clock(calls[index + 1] ?? Infinity)]))
    const onAir = tracks.map((track) => spansOf(track, next))
    const never = onAir.filter((spans) => spans.length === 0).length
    remarks.note(`${path}: a node is on the air only while it is listed; --on-air always keeps it there`)
    if (never > 0) remarks.warn(`${path}: ${never} node(s) are in no two steps in a row, and so are never on the air`)
    return { ...mobility, onAir }
  }

  private listed(firstMs: number, endMs: number): Span[][] {
    const spans = this.tracks.map((track): Span => {
      const [fromMs = 0, toMs = 0] = [track.at(0)?.atMs, track.at(-1)?.atMs]
      return { fromMs, toMs: toMs < endMs ? toMs : Infinity }
    })
    const partial = spans.flatMap(({ fromMs, toMs }, node) => (fromMs > firstMs || toMs < endMs ? [node] : []))
    if (partial[0] !== undefined) {
      this.source.remarks.warn(
        `${this.source.path}: ${partial.length} node(s), such as "${excerpt(this.names.ids[partial[0]])}", are listed for ` +
          'part of the time only. They rest and relay before and after, unless you give --on-air listed',
      )
    }
    return spans.map((span) => (span.fromMs < span.toMs ? [span] : []))
  }

  private warnOfJumps(): void {
    for (const [node, track] of this.tracks.entries()) {
      let last: Waypoint | undefined
      for (const waypoint of track) {
        if (last?.atMs === waypoint.atMs && distance(last, waypoint) > 0) {
          const id = excerpt(at(this.names.ids, node))
          return this.source.remarks.warn(
            `${this.source.path}: "${id}" is in two places at ${waypoint.atMs / 1000} s; each such case is taken as a jump`,
          )
        }
        last = waypoint
      }
    }
  }
}

/** `next` leads from each roll call to the one after it. A node that is in the last one stays. */
function spansOf(track: Track, next: Map<number, number>): Span[] {
  const spans: Span[] = []
  for (const { atMs } of track) {
    const open = spans.at(-1)
    if (open && (open.toMs === atMs || next.get(open.toMs) === atMs)) open.toMs = atMs
    else spans.push({ fromMs: atMs, toMs: atMs })
  }
  const last = spans.at(-1)
  if (last && next.get(last.toMs) === Infinity) last.toMs = Infinity
  return spans.filter(({ fromMs, toMs }) => fromMs < toMs)
}

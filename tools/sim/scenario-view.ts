// What the dashboard shows of a scenario, whether it is simulated or emulated.
import type { LinkView, Position, Scene } from '../../daemon/dashboard/model.js'
import type { StatusOf } from '../../daemon/dashboard/observer.js'
import { at } from '../at.js'
import type { Scenario } from '../scenario/model.js'
import type { Qualities } from '../scenario/qualities.js'
import { positionAt } from '../scenario/track.js'
import { rounded } from './results.js'

export function sceneOf({ ids, layout, radio, flows, durationMs }: Scenario, title: string): Scene {
  const home = at(ids, flows[0]?.from ?? 0)
  if (layout.kind !== 'tracks') return { title, home }
  const points = layout.tracks.flatMap((track) => [
    ...[...track].filter(({ atMs }) => atMs < durationMs),
    positionAt(track, durationMs),
  ])
  const corner = (pick: (a: number, b: number) => number): Position =>
    points.reduce<Position>((a, b) => ({ x: pick(a.x, b.x), y: pick(a.y, b.y) }), at(points, 0))
  return { title, home, ground: { min: corner(Math.min), max: corner(Math.max), rangeM: radio.rangeM } }
}

export function placeOf({ layout }: Scenario, node: number, atMs: number): Position | undefined {
  if (layout.kind !== 'tracks') return undefined
  const { x, y } = positionAt(at(layout.tracks, node), atMs)
  return { x: rounded(x, 1), y: rounded(y, 1) }
}

/** A link with the loss of its worse direction. */
export function linkView({ ids }: Scenario, qualities: Qualities, a: number, b: number): LinkView {
  return { a: at(ids, a), b: at(ids, b), kind: 'up', loss: Math.max(qualities.of(a, b).loss, qualities.of(b, a).loss) }
}

/** Asks `find` once for each node. */
export function remembering(find: StatusOf): StatusOf {
  const known = new Map<string, ReturnType<StatusOf>>()
  return (id) => {
    if (!known.has(id)) known.set(id, find(id))
    return known.get(id)
  }
}

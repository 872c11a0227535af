import { seededRandom } from '../../src/base/random.js'
import { checkCount } from './limits.js'
import type { ScenarioSpec } from './schema.js'
import { distance, type Point, restingAt, type Track } from './track.js'

/** Each node has a random stream of its own from here on, so a longer run starts as the shorter one does. */
const FIRST_STREAM = 2 ** 30

/** Row by row. A chain is one row. */
export function grid({ rows, columns }: { rows: number; columns: number }, spacingM: number, place: string): Track[] {
  checkCount(rows * columns, 'nodes', place)
  return Array.from({ length: rows * columns }, (_, node) => {
    return restingAt({ x: (node % columns) * spacingM, y: Math.floor(node / columns) * spacingM, z: 0 })
  })
}

/** Each node starts at a random point, and then goes to one random point after another, with a pause at each. */
export function randomWaypoint(
  spec: NonNullable<ScenarioSpec['waypoint']>,
  seed: number,
  durationMs: number,
  place: string,
): Track[] {
  const { nodes, width, height, speed, minSpeed = speed, pause = 0 } = spec
  const staticNodes = Math.round(nodes * (spec.static ?? 0))
  // A leg is a third of the longer side at the least, on average.
  const legMs = (1000 * Math.max(width, height)) / 3 / Math.max(speed, minSpeed) + pause
  checkCount((2 * (nodes - staticNodes) * durationMs) / legMs, 'waypoints', place)
  return Array.from({ length: nodes }, (_, node) => {
    const random = seededRandom(seed, FIRST_STREAM + node)
    const somewhere = (): Point => ({ x: width * random(), y: height * random(), z: 0 })
    let here = somewhere()
    const track = restingAt(here)
    for (let atMs = 0; node >= staticNodes && atMs < durationMs; atMs += pause) {
      const there = somewhere()
      atMs += (1000 * distance(here, there)) / (minSpeed + (speed - minSpeed) * random())
      track.push({ atMs, ...there })
      if (pause > 0) track.push({ atMs: atMs + pause, ...there })
      here = there
    }
    return track
  })
}

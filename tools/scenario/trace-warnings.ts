import { excerpt } from '../../src/base/errors.js'
import type { Mobility, Warn } from './readers/input.js'
import type { ScenarioSpec } from './schema.js'
import { ROUNDING_MS } from './timeline.js'

/** Where a trace, taken as it stands, may not do what its author thinks. */
export function warnOfTrace(trace: Mobility, spec: ScenarioSpec, durationMs: number, warn: Warn): void {
  const path = spec.mobility ?? ''
  if (trace.unlisted !== undefined && spec.onAir === undefined && spec.activity === undefined) {
    const remedy = "give SUMO's activity file as --activity, or use --on-air listed"
    warn(`${path}: ${trace.unlisted}, but as in ns-2 every node relays all the time; to keep it off the air, ${remedy}`)
  }
  if (spec.duration !== undefined) return
  const ends = trace.tracks.map((track) => track.at(-1)?.atMs ?? 0)
  const lastMs = ends.reduce((a, b) => Math.max(a, b), 0)
  if (lastMs <= durationMs + ROUNDING_MS) return
  const seconds = Math.ceil(lastMs - ROUNDING_MS) / 1000
  const move = `the last move of node ${excerpt(trace.ids[ends.indexOf(lastMs)])}`
  warn(
    `${path}: the run ends at ${Math.round(durationMs) / 1000} s, so ${move} is cut off; --duration ${seconds} includes it`,
  )
}

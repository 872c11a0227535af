import type { Draft } from './draft.js'
import { eventsOf } from './events.js'
import { flowsOf } from './flows.js'
import { networkOf } from './layout.js'
import { checkCount, MAX } from './limits.js'
import type { Flow, Scenario } from './model.js'
import { NodeIndex } from './node-index.js'
import { powerEvents } from './on-air.js'
import { radioOf } from './radio.js'
import type { Files } from './readers/files.js'
import { routingOf } from './routing.js'
import { ROUNDING_MS } from './timeline.js'
import { warnOfTrace } from './trace-warnings.js'

const DEFAULT_DURATION_MS = 60_000

/** Settles a draft for one seed: reads its files, runs its generators, and checks what its schema could not. */
export function resolveScenario(unseeded: Draft, seed: number, files: Files): Scenario {
  const spec = { ...unseeded.spec, seed }
  const draft = { ...unseeded, spec }
  const input = files.network(spec)
  const traceMs = Math.min(input?.endMs ?? 0, MAX.durationMs)
  if (spec.duration === undefined && traceMs < (input?.endMs ?? 0))
    files.warn(
      `${spec.mobility ?? spec.topology}: only its first ${traceMs / 3_600_000} h are used, which is the limit`,
    )
  const durationMs = spec.duration ?? (traceMs || DEFAULT_DURATION_MS)
  const { ids, layout } = networkOf(draft, seed, durationMs, files)
  if (input?.kind === 'mobility') warnOfTrace(input, spec, durationMs, files.warn)
  const nodes = new NodeIndex(ids, input?.kind === 'mobility' ? input.variables : undefined)
  const flows = flowsOf(draft, nodes, seed, files)
  checkCount(countEchoes(flows, durationMs), 'echoes', draft.placeOf('flows'))
  const late = flows.filter(({ startMs }) => startMs >= durationMs).length
  if (late > 0) files.warn(`${late} flow(s) start after the end at ${durationMs / 1000} s: see --duration`)
  const power = powerEvents((layout.kind === 'tracks' ? layout.onAir : undefined) ?? [])
  const contacts = (input?.kind === 'topology' ? input.contacts : undefined) ?? []
  const events = [
    ...power.filter(({ atMs }) => atMs < durationMs),
    ...contacts.filter(({ atMs }) => atMs < durationMs + ROUNDING_MS),
  ]
  const routing = routingOf(draft)
  const radio = radioOf(draft, routing.needsLinkSensing, files.warn)
  const base = {
    seed,
    durationMs,
    ids,
    layout,
    radio,
    events,
    flows,
    routing: routing.label,
    plainAodv: spec.plainAodv ?? false,
  }
  const own = eventsOf(draft, nodes, base, files.warn)
  return { ...base, events: [...events, ...own].sort((a, b) => a.atMs - b.atMs) }
}

function countEchoes(flows: Flow[], durationMs: number): number {
  return flows.reduce((count, { load, startMs, stopMs }) => {
    const intervalMs = (load.kind === 'stream' ? load.echoIntervalMs : undefined) ?? Infinity
    return count + Math.max(0, Math.min(stopMs, durationMs) - startMs) / intervalMs
  }, 0)
}

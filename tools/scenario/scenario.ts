import { inputError } from '../../daemon/host/text-file.js'
import type { Draft } from './draft.js'
import { flowsOf } from './flows.js'
import { networkOf } from './layout.js'
import { checkCount } from './limits.js'
import type { Flow, Scenario, ScenarioEvent } from './model.js'
import { NodeIndex } from './node-index.js'
import { powerEvents } from './on-air.js'
import { radioOf } from './radio.js'
import type { Files } from './readers/files.js'
import { routingOf } from './routing.js'
import type { EventSpec } from './schema.js'
import { ROUNDING_MS } from './timeline.js'
import { warnOfTrace } from './trace-warnings.js'

const DEFAULT_DURATION_MS = 60_000
const ACTIONS = ['up', 'down', 'partition', 'heal', 'crash', 'reboot'] as const

/** Settles a draft for one seed: reads its files, runs its generators, and checks what its schema could not. */
export function resolveScenario(unseeded: Draft, seed: number, files: Files): Scenario {
  const spec = { ...unseeded.spec, seed }
  const draft = { ...unseeded, spec }
  const input = files.network(spec)
  const traceMs = input?.endMs ?? 0
  const durationMs = spec.duration ?? (traceMs || DEFAULT_DURATION_MS)
  const { ids, layout } = networkOf(draft, seed, durationMs, files)
  if (input?.kind === 'mobility') warnOfTrace(input, spec, durationMs, files.warn)
  const nodes = new NodeIndex(ids, input?.kind === 'mobility' ? input.variables : undefined)
  const flows = flowsOf(draft, nodes, seed, files)
  checkCount(countEchoes(flows, durationMs), 'echoes', draft.placeOf('flows'))
  const power = powerEvents((layout.kind === 'tracks' ? layout.onAir : undefined) ?? [])
  const contacts = (input?.kind === 'topology' ? input.contacts : undefined) ?? []
  const events = [
    ...power.filter(({ atMs }) => atMs < durationMs),
    ...contacts.filter(({ atMs }) => atMs < durationMs + ROUNDING_MS),
    ...eventsOf(draft, nodes, durationMs),
  ].sort((a, b) => a.atMs - b.atMs)
  const routing = routingOf(draft, flows)
  const radio = radioOf(draft, routing.needsLinkSensing, files.warn)
  return {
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
}

function countEchoes(flows: Flow[], durationMs: number): number {
  return flows.reduce((count, { load, startMs, stopMs }) => {
    const intervalMs = (load.kind === 'stream' ? load.echoIntervalMs : undefined) ?? Infinity
    return count + Math.max(0, Math.min(stopMs, durationMs) - startMs) / intervalMs
  }, 0)
}

function eventsOf({ spec, placeOf }: Draft, nodes: NodeIndex, durationMs: number): ScenarioEvent[] {
  const events: ScenarioEvent[] = []
  spec.events?.forEach((one, index) => {
    const place = (): string => placeOf('events', index)
    const event = eventOf(one, nodes, place)
    const everyMs = one.every ?? Infinity
    checkCount(events.length + (durationMs - one.at) / everyMs, 'events', 'the scenario')
    for (let atMs = one.at; atMs < durationMs; atMs += everyMs) events.push({ ...event, atMs })
  })
  return events
}

function eventOf(spec: EventSpec, nodes: NodeIndex, place: () => string): ScenarioEvent {
  const [kind, second] = ACTIONS.filter((action) => spec[action] !== undefined)
  if (!kind || second) throw inputError(place(), `an event needs exactly one of ${ACTIONS.join(', ')}`)
  const atMs = spec.at
  if (kind === 'heal') return { atMs, kind }
  const named = [spec[kind] ?? []].flat().map((id) => nodes.get(id, place))
  const [a = 0, b = 0] = named
  if (kind === 'partition') return { atMs, kind, nodes: named }
  if (kind === 'crash' || kind === 'reboot') return { atMs, kind, node: a }
  if (a === b) throw inputError(place(), 'a link needs two nodes')
  return { atMs, kind, a, b }
}

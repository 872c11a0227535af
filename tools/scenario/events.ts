import { inputError } from '../../daemon/host/text-file.js'
import { excerpt } from '../../src/base/errors.js'
import { at } from '../at.js'
import type { Draft } from './draft.js'
import { checkCount } from './limits.js'
import type { Scenario, ScenarioEvent } from './model.js'
import type { NodeIndex } from './node-index.js'
import { rangeChanges } from './range-links.js'
import type { Warn } from './readers/input.js'
import type { EventSpec } from './schema.js'

const ACTIONS = ['up', 'down', 'partition', 'heal', 'crash', 'reboot'] as const

/** The scenario's own events, with their repeats. Warns of each that can have no effect. `base` has those of its trace. */
export function eventsOf({ spec, placeOf }: Draft, nodes: NodeIndex, base: Scenario, warn: Warn): ScenarioEvent[] {
  const { durationMs } = base
  const specs = spec.events ?? []
  const timed: { event: ScenarioEvent; index: number }[] = []
  specs.forEach((one, index) => {
    const event = eventOf(one, nodes, () => placeOf('events', index))
    const everyMs = one.every ?? Infinity
    checkCount(timed.length + (durationMs - one.at) / everyMs, 'events', 'the scenario')
    for (let atMs = one.at; atMs < durationMs; atMs += everyMs) timed.push({ event: { ...event, atMs }, index })
  })
  timed.sort((a, b) => a.event.atMs - b.event.atMs)
  const effects = new Effects(base)
  const reasons = new Map<number, string | undefined>()
  for (const { event, index } of timed) {
    const reason = effects.whyNone(event)
    // One repeat that has an effect is enough.
    if (reason === undefined || !reasons.has(index)) reasons.set(index, reason)
  }
  specs.forEach((one, index) => {
    const late = `it comes at ${one.at / 1000} s, and the run ends at ${durationMs / 1000} s; see --duration`
    const reason = reasons.has(index) ? reasons.get(index) : late
    if (reason !== undefined) warn(`${placeOf('events', index)}: this event has no effect: ${reason}`)
  })
  return timed.map(({ event }) => event)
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

const keyOf = ({ a, b }: { a: number; b: number }): string => (a < b ? `${a} ${b}` : `${b} ${a}`)

/** Follows events in order of time, as far as is needed to tell that one changes nothing. */
class Effects {
  private readonly takenDown = new Set<string>()
  private readonly crashed = new Set<number>()
  /** Whether a pair has a link at any time. */
  private readonly linked = new Map<string, boolean>()
  private isPartitioned = false

  constructor(private readonly scenario: Scenario) {
    const { layout, events } = scenario
    for (const link of layout.kind === 'links' ? layout.links : []) this.linked.set(keyOf(link), link.isUp)
    for (const event of events) if (event.kind === 'contact') this.linked.set(keyOf(event), true)
  }

  whyNone(event: ScenarioEvent): string | undefined {
    const { ids, layout } = this.scenario
    if (event.kind === 'up' || event.kind === 'down') {
      const key = keyOf(event)
      const pair = `${excerpt(ids[event.a])} and ${excerpt(ids[event.b])}`
      const [wasDown, isLinked] = [this.takenDown.delete(key), this.isEverLinked(event.a, event.b)]
      if (event.kind === 'down') this.takenDown.add(key)
      if (event.kind === 'up' && layout.kind === 'links') {
        this.linked.set(key, true)
        if (!isLinked || this.scenario.events.length > 0) return undefined
      }
      if (!isLinked)
        return layout.kind === 'links' ? `${pair} have no link` : `${pair} are never in range of each other`
      if (event.kind === 'down') return wasDown ? `the link of ${pair} is down already` : undefined
      return wasDown ? undefined : `no event has taken down the link of ${pair}`
    }
    if (event.kind === 'crash') {
      if (this.crashed.has(event.node)) return `${excerpt(ids[event.node])} has crashed already`
      this.crashed.add(event.node)
    } else if (event.kind === 'reboot') {
      this.crashed.delete(event.node)
    } else if (!this.isPartitioned && event.kind !== 'partition') {
      return 'there is no partition to heal'
    } else if (!this.isPartitioned && event.kind === 'partition' && new Set(event.nodes).size === ids.length) {
      return 'all the nodes are on one side of it'
    } else {
      this.isPartitioned = event.kind === 'partition'
    }
    return undefined
  }

  private isEverLinked(a: number, b: number): boolean {
    const { layout, radio, durationMs } = this.scenario
    const key = keyOf({ a, b })
    if (layout.kind === 'tracks' && !this.linked.has(key)) {
      // On Wi-Fi, a signal from beyond the range still interferes, and fading may lift it.
      const changes = rangeChanges([at(layout.tracks, a), at(layout.tracks, b)], radio.rangeM, durationMs)
      this.linked.set(key, radio.wifi !== undefined || !changes.next().done)
    }
    return this.linked.get(key) ?? false
  }
}

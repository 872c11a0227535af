import type { Scenario, ScenarioEvent } from './model.js'
import { type LinkChange, rangeChanges } from './range-links.js'

/** A trace ends at its last timed line, which is often a change of link, rounded. That change still counts. */
export const ROUNDING_MS = 0.01

export type Change = (LinkChange & { kind: 'link' }) | { kind: 'crash' | 'reboot'; atMs: number; node: number }

/**
 * All that happens to the network, in order: movement and events, reduced to links that come and go and nodes that stop
 * and start. The links that exist at first are changes at time 0.
 */
export function* timeline(scenario: Scenario): Generator<Change> {
  const { layout, radio, durationMs, events } = scenario
  const links = new LinkStates(scenario.ids.length, layout.kind === 'links')
  const natural =
    layout.kind === 'tracks'
      ? rangeChanges(layout.tracks, radio.rangeM, durationMs + ROUNDING_MS, layout.onAir)
      : layout.links.map(({ a, b, isUp }) => ({ atMs: 0, a, b, isUp }))
  let next = 0
  function* eventsBefore(timeMs: number): Generator<Change> {
    for (let event = events[next]; event && event.atMs < timeMs; event = events[++next]) yield* links.apply(event)
  }
  for (const change of natural) {
    yield* eventsBefore(change.atMs)
    yield* links.setNatural(change)
  }
  yield* eventsBefore(Infinity)
}

/** A link is up if it is there by nature, no event has taken it down, and no partition runs through it. */
export class LinkStates {
  private readonly natural = new Set<number>()
  private readonly takenDown = new Set<number>()
  private readonly up = new Set<number>()
  private readonly sides = new Map<number, number>()
  private partitions = 0

  constructor(
    private readonly nodeCount: number,
    private readonly upMakesLinks: boolean,
  ) {}

  setNatural({ atMs, a, b, isUp }: LinkChange): Change[] {
    const key = this.keyOf(a, b)
    this.natural[isUp ? 'add' : 'delete'](key)
    return this.review(key, atMs)
  }

  apply(event: ScenarioEvent): Change[] {
    switch (event.kind) {
      case 'up':
      case 'down': {
        const key = this.keyOf(event.a, event.b)
        this.takenDown[event.kind === 'down' ? 'add' : 'delete'](key)
        if (this.upMakesLinks) this.natural.add(key)
        return this.review(key, event.atMs)
      }
      case 'contact':
        return this.setNatural(event)
      case 'partition':
        this.partitions++
        for (const node of event.nodes) this.sides.set(node, this.partitions)
        break
      case 'heal':
        this.sides.clear()
        break
      default:
        return [event]
    }
    return [...this.natural].flatMap((key) => this.review(key, event.atMs))
  }

  isUp(a: number, b: number): boolean {
    return this.up.has(this.keyOf(a, b))
  }

  isTakenDown(a: number, b: number): boolean {
    return this.takenDown.has(this.keyOf(a, b))
  }

  isPartitioned(a: number, b: number): boolean {
    return this.sides.get(a) !== this.sides.get(b)
  }

  private keyOf(a: number, b: number): number {
    return Math.min(a, b) * this.nodeCount + Math.max(a, b)
  }

  private review(key: number, atMs: number): Change[] {
    const [a, b] = [Math.floor(key / this.nodeCount), key % this.nodeCount]
    const isUp = this.natural.has(key) && !this.takenDown.has(key) && !this.isPartitioned(a, b)
    if (isUp === this.up.has(key)) return []
    this.up[isUp ? 'add' : 'delete'](key)
    return [{ kind: 'link', atMs, a, b, isUp }]
  }
}

import { at } from '../../at.js'
import type { Scenario } from '../../scenario/model.js'
import { type LinkChange, rangeChanges } from '../../scenario/range-links.js'
import { distance, type Point, positionAt, type Track } from '../../scenario/track.js'
import { CAPTURE_RATIO, pathLoss } from './dcf.js'

/** A node moves a metre or so in this time, which changes no comparison of two signals that matters. */
const POSITION_AGE_MS = 50

export interface Audience {
  /** Those that can decode the node's frames. */
  near: number[]
  /** Those that only sense them. */
  far: number[]
}

/**
 * Who hears whom on the shared medium. Where nodes have no positions, a signal is sensed two links away, as it is on a
 * chain with ns-2's ranges, and is drowned only by another that can be decoded.
 */
export class Coverage {
  private readonly linked: Set<number>[]
  private readonly sensed: Set<number>[]
  private readonly audiences: (Audience | undefined)[]
  private readonly tracks: Track[] | undefined
  private readonly positions: { point: Point; atMs: number }[]
  private readonly senseChanges: Iterator<LinkChange> | undefined
  private nextChange: IteratorResult<LinkChange> | undefined

  constructor({ ids, layout, radio, durationMs }: Scenario) {
    this.linked = ids.map(() => new Set())
    this.sensed = ids.map(() => new Set())
    this.audiences = ids.map(() => undefined)
    this.tracks = layout.kind === 'tracks' ? layout.tracks : undefined
    this.positions = this.tracks?.map((track) => ({ point: positionAt(track, 0), atMs: -Infinity })) ?? []
    this.senseChanges =
      layout.kind === 'tracks' ? rangeChanges(layout.tracks, radio.carrierSenseM, durationMs, layout.onAir) : undefined
    this.nextChange = this.senseChanges?.next()
  }

  isLinked(a: number, b: number): boolean {
    return at(this.linked, a).has(b)
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.set(this.linked, { a, b, isUp })
    if (!this.tracks)
      for (const node of [...at(this.linked, a), ...at(this.linked, b)]) this.audiences[node] = undefined
  }

  /** The result never changes, so a transmission ends at the nodes at which it began. */
  audienceOf(node: number, nowMs: number): Audience {
    for (
      ;
      this.nextChange?.done === false && this.nextChange.value.atMs <= Math.max(0, nowMs);
      this.nextChange = this.senseChanges?.next()
    ) {
      this.set(this.sensed, this.nextChange.value)
    }
    return (this.audiences[node] ??= this.findAudience(node))
  }

  /** Whether a listener that is receiving from one node can go on while another starts. */
  captures(listener: number, wanted: number, other: number, nowMs: number): boolean {
    if (!this.tracks) return !this.isLinked(listener, other)
    const here = this.positionOf(listener, nowMs)
    const lossFrom = (node: number): number => pathLoss(distance(here, this.positionOf(node, nowMs)))
    return lossFrom(other) > CAPTURE_RATIO * lossFrom(wanted)
  }

  private findAudience(node: number): Audience {
    const linked = at(this.linked, node)
    const near = [...linked]
    const sensed = this.tracks ? at(this.sensed, node) : new Set(near.flatMap((other) => [...at(this.linked, other)]))
    return { near, far: [...sensed].filter((other) => other !== node && !linked.has(other)) }
  }

  private set(sets: Set<number>[], { a, b, isUp }: Omit<LinkChange, 'atMs'>): void {
    at(sets, a)[isUp ? 'add' : 'delete'](b)
    at(sets, b)[isUp ? 'add' : 'delete'](a)
    this.audiences[a] = this.audiences[b] = undefined
  }

  private positionOf(node: number, nowMs: number): Point {
    const known = at(this.positions, node)
    if (nowMs - known.atMs > POSITION_AGE_MS) {
      known.point = positionAt(at(this.tracks ?? [], node), nowMs)
      known.atMs = nowMs
    }
    return known.point
  }
}

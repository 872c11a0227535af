import type { Position } from '../../daemon/dashboard/model.js'
import { HopwiseError } from '../../src/base/errors.js'
import type { Scenario } from '../scenario/model.js'
import { distance, type Point, positionAt, type Track } from '../scenario/track.js'
import type { Links } from './links.js'

/** The nodes that the user has dragged. Each stays where it was put, and is linked to whatever is in range of it. */
export class Pins {
  private readonly pinned = new Map<number, Position>()

  constructor(
    private readonly scenario: Scenario,
    private readonly links: Links,
    private readonly nowMs: () => number,
  ) {}

  of(node: number): Position | undefined {
    return this.pinned.get(node)
  }

  /** With no position, the node goes back to its track. */
  set(node: number, position: Position | undefined): Promise<void> {
    if (this.scenario.layout.kind !== 'tracks')
      throw new HopwiseError('EINVAL', 'this scenario lists its links, so its nodes have no positions')
    if (position) this.pinned.set(node, position)
    else this.pinned.delete(node)
    this.links.air?.pin(node, position)
    return this.review()
  }

  /** For whenever the other nodes may have moved. */
  review(): Promise<void> {
    const { layout, radio } = this.scenario
    const tracks: Track[] = layout.kind === 'tracks' && this.pinned.size > 0 ? layout.tracks : []
    const points = tracks.map((track, node): Point => ({
      ...positionAt(track, this.nowMs()),
      ...this.pinned.get(node),
    }))
    return this.links.override(
      points.flatMap((here, a) =>
        this.pinned.has(a)
          ? points.flatMap((there, b) => (a === b ? [] : { a, b, isUp: distance(here, there) <= radio.rangeM }))
          : [],
      ),
    )
  }
}

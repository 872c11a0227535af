import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force'
import type { LinkView, Position, Scene, Snapshot } from '../model.js'

/** The length of a link, in the layout's own units. */
const LINK_LENGTH = 100

export type Ground = NonNullable<Scene['ground']>

export const keyOfLink = ({ a, b }: Pick<LinkView, 'a' | 'b'>): string => JSON.stringify([a, b].sort())

/** Places nodes that have no positions. It goes by every link that it has seen, so that a break moves nothing. */
export class Layout {
  private readonly nodes = new Map<string, { id: string; x?: number; y?: number; fx?: number; fy?: number }>()
  private readonly links = new Map<string, LinkView>()
  ground: Ground = { min: { x: 0, y: 0 }, max: { x: 0, y: 0 }, rangeM: LINK_LENGTH }

  of(id: string): Position {
    const { x = 0, y = 0 } = this.nodes.get(id) ?? {}
    return { x, y }
  }

  hold(id: string, { x, y }: Position): void {
    this.nodes.set(id, { id, x, y, fx: x, fy: y })
  }

  learn({ nodes, links }: Pick<Snapshot, 'nodes' | 'links'>): void {
    const ids = new Set(nodes.map(({ id }) => id))
    const isNews = links.some((link) => !this.links.has(keyOfLink(link))) || nodes.some(({ id }) => !this.nodes.has(id))
    if (!isNews) return
    for (const id of this.nodes.keys()) if (!ids.has(id)) this.nodes.delete(id)
    for (const [key, { a, b }] of this.links) if (!ids.has(a) || !ids.has(b)) this.links.delete(key)
    for (const id of ids) if (!this.nodes.has(id)) this.nodes.set(id, { id })
    for (const link of links) this.links.set(keyOfLink(link), link)
    this.settle()
  }

  private settle(): void {
    const nodes = [...this.nodes.values()]
    const links = [...this.links.values()].map(({ a, b }) => ({ source: a, target: b }))
    forceSimulation(nodes)
      .force('apart', forceManyBody().strength(-600))
      .force(
        'links',
        forceLink<(typeof nodes)[number], (typeof links)[number]>(links)
          .id(({ id }) => id)
          .distance(LINK_LENGTH),
      )
      // Screens are wider than they are high.
      .force('x', forceX().strength(0.02))
      .force('y', forceY().strength(0.04))
      .stop()
      .tick(300)
    const corner = (pick: (...values: number[]) => number): Position => ({
      x: pick(...nodes.map(({ x = 0 }) => x)),
      y: pick(...nodes.map(({ y = 0 }) => y)),
    })
    this.ground = { min: corner(Math.min), max: corner(Math.max), rangeM: LINK_LENGTH }
  }
}

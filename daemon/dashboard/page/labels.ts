import type { Position } from '../model.js'
import { keyed, set, svg } from './dom.js'

const MAX_LENGTH = 16
/** Roughly, since measuring text would make the browser lay the page out. */
const LETTER_PX = { width: 7.5, height: 14 }

interface Label extends Position {
  id: string
  text: string
}

/** The names on a map. Each goes above its node or else below, and is left out if it would cover another. */
export class Labels {
  readonly element = svg('g', { class: 'labels', 'aria-hidden': 'true' })
  private readonly draw = keyed<Label>(
    this.element,
    ({ id }) => id,
    ({ text }) => {
      const element = svg('text', {}, text)
      return { element, update: ({ x, y }) => void set(element, { x: x.toFixed(1), y: y.toFixed(1) }) }
    },
  )

  /** `ids` has the most wanted first. */
  show(ids: string[], points: Map<string, Position>, offsetPx: number): void {
    const placed: Label[] = []
    for (const id of new Set(ids)) {
      const point = points.get(id)
      const text = id.length > MAX_LENGTH ? `${id.slice(0, MAX_LENGTH - 1)}…` : id
      const choices = point
        ? [-offsetPx, offsetPx].map((offset) => ({ id, text, x: point.x, y: point.y + offset }))
        : []
      const free = choices.find((choice) => !placed.some((other) => overlap(choice, other)))
      if (free) placed.push(free)
    }
    this.draw(placed)
  }
}

function overlap(a: Label, b: Label): boolean {
  const widthPx = (LETTER_PX.width * (a.text.length + b.text.length + 1)) / 2
  return Math.abs(a.x - b.x) < widthPx && Math.abs(a.y - b.y) < LETTER_PX.height
}

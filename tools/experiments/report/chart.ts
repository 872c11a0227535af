// Line charts as plain SVG. A charting library would need a DOM, or be larger than the rest of the package.
import { type Markup, markup } from './markup.js'

export interface Point {
  x: number
  y: number
  /** Half the height of its error bar. */
  ci95?: number | null
}

export interface Chart {
  /** Names its file. */
  id: string
  title: string
  xLabel: string
  yLabel: string
  /** Labels for x = 0, 1, ..., where x is no quantity. Such points are not joined. */
  categories?: string[]
  /** Values of x at which something happened. */
  marks?: number[]
  lines: { name: string; points: Point[] }[]
}

const [WIDTH, HEIGHT] = [640, 360]
const PLOT = { left: 64, right: 624, top: 60, bottom: 312 }
/** Okabe and Ito's, which most colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000']
const MAX_POINTS = 600
const MAX_MARKED_POINTS = 20

/** Round numbers that cover a range. */
export function ticks(low: number, high: number): number[] {
  const rough = (high - low || 1) / 6
  const power = 10 ** Math.floor(Math.log10(rough))
  const step = power * ([1, 2, 5].find((size) => size * power >= rough) ?? 10)
  const first = Math.floor(low / step)
  const length = Math.max(2, Math.ceil(high / step - 1e-9) - first + 1)
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)))
}

function scale(values: number[], from: number, to: number): (value: number) => number {
  const [low = 0, high = 1] = [values[0], values.at(-1)]
  return (value) => Math.round(10 * (from + ((value - low) / (high - low)) * (to - from))) / 10
}

export function drawChart({ title, xLabel, yLabel, categories, marks: events = [], lines: given }: Chart): Markup {
  const lines = given.map(({ name, points: all }) => {
    const points = all.filter(({ y }) => Number.isFinite(y))
    return { name, points: points.filter((_, index) => index % Math.ceil(points.length / MAX_POINTS) === 0) }
  })
  const points = lines.flatMap((line) => line.points)
  const xs = points.length > 0 ? points.map(({ x }) => x) : [0]
  const xTicks = categories ? categories.map((_, index) => index) : ticks(Math.min(...xs), Math.max(...xs))
  const yTicks = ticks(
    Math.min(0, ...points.map(({ y }) => y)),
    Math.max(0, ...points.map(({ y, ci95 }) => y + Math.min(ci95 ?? 0, Math.abs(y)))),
  )
  const x = scale(categories ? [-0.5, categories.length - 0.5] : xTicks, PLOT.left, PLOT.right)
  const unclipped = scale(yTicks, PLOT.bottom, PLOT.top)
  const y = (value: number): number => Math.max(PLOT.top, Math.min(PLOT.bottom, unclipped(value)))
  let legendX = PLOT.left
  const drawn = lines.map(({ name, points: own }, index) => {
    const colour = COLOURS[index % COLOURS.length]
    const shift = categories ? 7 * (index - (lines.length - 1) / 2) : 0
    const left = legendX
    legendX += 32 + 6.5 * name.length
    const marks = (own.length > MAX_MARKED_POINTS ? [] : own).map((point) => {
      const [cx, half] = [x(point.x) + shift, point.ci95 ?? 0]
      return markup`<path d="M${cx} ${y(point.y - half)}V${y(point.y + half)}"/><circle cx="${cx}" cy="${y(point.y)}" r="2.5"/>`
    })
    const path = categories ? '' : own.map((point) => `${x(point.x)},${y(point.y)}`).join(' ')
    return markup`<g stroke="${colour}" fill="${colour}" stroke-width="1.4"><polyline fill="none" points="${path}"/>${marks}<path stroke-width="3" d="M${left} 42h14"/><text stroke="none" fill="#222" x="${left + 18}" y="46">${name}</text></g>\n`
  })
  const middle = { x: (PLOT.left + PLOT.right) / 2, y: (PLOT.top + PLOT.bottom) / 2 }
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" font-family="sans-serif" font-size="12" fill="#222">
<title>${title}</title><rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/><text x="${PLOT.left}" y="22" font-size="14" font-weight="bold">${title}</text>
${yTicks.map((tick) => markup`<path stroke="#ddd" d="M${PLOT.left} ${y(tick)}H${PLOT.right}"/><text x="${PLOT.left - 6}" y="${y(tick) + 4}" text-anchor="end">${tick}</text>`)}
${xTicks.map((tick) => markup`<text x="${x(tick)}" y="${PLOT.bottom + 18}" text-anchor="middle">${categories?.[tick] ?? tick}</text>`)}
<text x="${middle.x}" y="${HEIGHT - 10}" text-anchor="middle">${xLabel}</text><text transform="translate(16 ${middle.y}) rotate(-90)" text-anchor="middle">${yLabel}</text>
${[...new Set(events.map((at) => Math.round(x(at))))].map((at) => markup`<path stroke="#aaa" stroke-dasharray="3 3" d="M${at} ${PLOT.top}V${PLOT.bottom}"/>`)}${drawn}</svg>\n`
}

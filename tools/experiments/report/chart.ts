// Line charts as plain SVG, on d3's scales and ticks. Its axis component would need a DOM.
import { scaleLinear } from 'd3-scale'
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

const TICKS = 6

interface Axis {
  ticks: { value: number; label: string }[]
  /** A value's place in pixels. One beyond the axis is put at its end. */
  place: (value: number) => number
}

/** An axis with round ends that covers these values, or one with a place for each category. */
function axis(values: number[], pixels: [number, number], categories?: string[]): Axis {
  const [low, high] = [Math.min(...values), Math.max(...values)]
  const scale = scaleLinear(categories ? [-0.5, categories.length - 0.5] : [low, high > low ? high : low + 1], pixels)
  if (!categories) scale.nice(TICKS)
  scale.clamp(true)
  const format = scale.tickFormat(TICKS)
  return {
    ticks:
      categories?.map((label, value) => ({ value, label })) ??
      scale.ticks(TICKS).map((value) => ({ value, label: format(value) })),
    place: (value) => Math.round(10 * scale(value)) / 10,
  }
}

export function drawChart({ title, xLabel, yLabel, categories, marks: events = [], lines: given }: Chart): Markup {
  const lines = given.map(({ name, points: all }) => {
    const points = all.filter(({ y }) => Number.isFinite(y))
    return { name, points: points.filter((_, index) => index % Math.ceil(points.length / MAX_POINTS) === 0) }
  })
  const points = lines.flatMap((line) => line.points)
  const xs = points.length > 0 ? points.map(({ x }) => x) : [0]
  const ys = points.flatMap(({ y, ci95 }) => [y, y + Math.min(ci95 ?? 0, Math.abs(y))])
  const { ticks: xTicks, place: x } = axis(xs, [PLOT.left, PLOT.right], categories)
  const { ticks: yTicks, place: y } = axis([0, ...ys], [PLOT.bottom, PLOT.top])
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
${yTicks.map(({ value, label }) => markup`<path stroke="#ddd" d="M${PLOT.left} ${y(value)}H${PLOT.right}"/><text x="${PLOT.left - 6}" y="${y(value) + 4}" text-anchor="end">${label}</text>`)}
${xTicks.map(({ value, label }) => markup`<text x="${x(value)}" y="${PLOT.bottom + 18}" text-anchor="middle">${label}</text>`)}
<text x="${middle.x}" y="${HEIGHT - 10}" text-anchor="middle">${xLabel}</text><text transform="translate(16 ${middle.y}) rotate(-90)" text-anchor="middle">${yLabel}</text>
${[...new Set(events.map((at) => Math.round(x(at))))].map((at) => markup`<path stroke="#aaa" stroke-dasharray="3 3" d="M${at} ${PLOT.top}V${PLOT.bottom}"/>`)}${drawn}</svg>\n`
}

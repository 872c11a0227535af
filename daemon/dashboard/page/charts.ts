import uPlot from 'uplot'
import { formatMs, formatRate } from '../../host/format.js'
import type { FlowView, Moment } from '../model.js'
import { html, set, setText } from './dom.js'

const HEIGHT_PX = { plot: 84, axis: 26 }

interface Measure {
  name: string
  field: 'goodputBps' | 'cwnd' | 'rttMs'
  format: (value: number) => string
}

const MEASURES: Measure[] = [
  { name: 'Goodput', field: 'goodputBps', format: formatRate },
  { name: 'Window (cwnd), in segments', field: 'cwnd', format: (segments) => String(Number(segments.toFixed(1))) },
  { name: 'Round trip (RTT)', field: 'rttMs', format: formatMs },
]

export interface Course {
  moments: Moment[]
  /** The times that the charts span. */
  fromMs: number
  toMs: number
  /** Other runs, whose charts are to have the same scales. */
  rivals: Moment[][]
}

const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)
const flowsIn = (moments: Moment[], id: string | undefined): (FlowView | undefined)[] =>
  moments.map(({ flows }) => flows.find((flow) => flow.id === id))

/** One connection against time, with its changes of route and its freezes marked. */
export class Charts {
  readonly element = html('div', { class: 'charts' })
  private readonly marks = {
    routes: html('span', { class: 'key rerouted' }),
    freezes: html('span', { class: 'key frozen' }),
  }
  private readonly charts = MEASURES.map((measure, index) => this.chartOf(measure, index === MEASURES.length - 1))
  private times: number[] = []
  private flows: (FlowView | undefined)[] = []
  /** In a replay. */
  private cursorS: number | undefined
  private plotted: { course: Course; id: string | undefined } | undefined

  constructor() {
    this.element.append(html('p', { class: 'keys' }, this.marks.routes, this.marks.freezes))
    new ResizeObserver(() => {
      // Not within the observer's own turn, which the browser would report as a loop.
      requestAnimationFrame(() => {
        for (const { plot } of this.charts) plot.setSize({ width: this.element.clientWidth, height: plot.height })
      })
    }).observe(this.element)
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.redraw())
  }

  show(course: Course, id: string | undefined, now: Moment): void {
    this.cursorS = now.atMs === course.moments.at(-1)?.atMs ? undefined : now.atMs / 1000
    if (course !== this.plotted?.course || id !== this.plotted.id) this.plot(course, id)
    else this.redraw()
    for (const { readOut } of this.charts) readOut()
  }

  private plot(course: Course, id: string | undefined): void {
    const { moments, fromMs, toMs, rivals } = course
    this.plotted = { course, id }
    this.times = moments.map(({ atMs }) => atMs / 1000)
    const flows = (this.flows = flowsIn(moments, id))
    const compared = [flows, ...rivals.map((rival) => flowsIn(rival, id))].flat()
    for (const { plot, field } of this.charts) {
      const most = compared.reduce((max, flow) => Math.max(max, flow?.[field] ?? 0), 0)
      plot.batch(() => {
        plot.setData([this.times, flows.map((flow) => flow?.[field] ?? null)], false)
        plot.setScale('x', { min: fromMs / 1000, max: toMs / 1000 })
        plot.setScale('y', { min: 0, max: 1.1 * most || 1 })
      })
    }
    const changes = flows.filter((flow) => flow?.wasRerouted).length
    const freezes = flows.filter((flow, index) => flow?.wasFrozen && !flows[index - 1]?.wasFrozen).length
    setText(this.marks.routes, `Route changes: ${changes}`)
    setText(this.marks.freezes, `Freezes: ${freezes}`)
  }

  private redraw(): void {
    for (const { plot } of this.charts) plot.redraw(false, true)
  }

  private chartOf(
    { name, field, format }: Measure,
    hasTimes: boolean,
  ): { plot: uPlot; field: Measure['field']; readOut: () => void } {
    const value = html('strong')
    const figure = html('figure', {}, html('figcaption', {}, name, value))
    this.element.append(figure)
    const readOut = (): void => {
      const pointed = plot.cursor.idx ?? undefined
      const index = pointed ?? (this.cursorS === undefined ? this.times.length - 1 : this.times.indexOf(this.cursorS))
      const now = this.flows[index]?.[field] ?? null
      setText(
        value,
        `${now === null ? '–' : format(now)}${pointed === undefined ? '' : ` at ${this.times[index]?.toFixed(1) ?? ''} s`}`,
      )
    }
    const axis = {
      stroke: () => colour('soft'),
      font: '11px system-ui',
      ticks: { show: false },
      grid: { stroke: () => colour('grid'), width: 1 },
    }
    const plot: uPlot = new uPlot(
      {
        width: 300,
        height: HEIGHT_PX.plot + (hasTimes ? HEIGHT_PX.axis : 0),
        padding: [6, 16, hasTimes ? 0 : 6, 0],
        legend: { show: false },
        cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
        scales: { x: { time: false, auto: false }, y: { auto: false } },
        axes: [
          {
            ...axis,
            size: hasTimes ? HEIGHT_PX.axis : 0,
            values: (_, ticks) => ticks.map((tick) => (hasTimes ? `${tick} s` : '')),
          },
          {
            ...axis,
            size: 70,
            space: 22,
            values: (_, ticks) => ticks.map((tick) => (tick === 0 ? '0' : format(tick).replace(/\.0+ /, ' '))),
          },
        ],
        series: [{}, { stroke: () => colour('route'), width: 1.5, points: { show: false } }],
        hooks: { drawAxes: [(own) => this.drawMarks(own)], setCursor: [readOut] },
      },
      [[], []],
      figure,
    )
    set(plot.root, { role: 'img', 'aria-label': `${name} against time` })
    return { plot, field, readOut }
  }

  private drawMarks(plot: uPlot): void {
    const { ctx, bbox } = plot
    const fill = (name: string, spansS: [from: number, to: number][]): void => {
      ctx.fillStyle = colour(name)
      for (const span of spansS) {
        const [left = 0, right = 0] = span.map((timeS) =>
          Math.round(Math.max(bbox.left, plot.valToPos(timeS, 'x', true))),
        )
        ctx.fillRect(left, bbox.top, Math.max(right - left, 1.5 * devicePixelRatio), bbox.height)
      }
    }
    const { times, flows, cursorS } = this
    fill(
      'frozen',
      times.flatMap((timeS, index) => (flows[index]?.wasFrozen ? [[times[index - 1] ?? timeS, timeS]] : [])),
    )
    fill(
      'rerouted',
      times.flatMap((timeS, index) => (flows[index]?.wasRerouted ? [[timeS, timeS]] : [])),
    )
    if (cursorS !== undefined) fill('text', [[cursorS, cursorS]])
  }
}

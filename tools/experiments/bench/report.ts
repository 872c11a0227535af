import { sum } from '../../sim/results.js'
import { type Chart, drawChart } from '../report/chart.js'
import { markup } from '../report/markup.js'
import { htmlPage, table } from '../html-report.js'
import { type BenchResults, benchTable, tableNote } from './results.js'

const LINES_A_CHART = 4
const BINS_A_POINT = 2

/** Goodput against time, in each stack's middle run. The first stack is in every chart of its scenario. */
export function benchCharts({ scenarios, runs, summary, binMs }: BenchResults): (Chart & { scenario: string })[] {
  return scenarios.flatMap(({ name: scenario, linkChangesMs }, index) => {
    const [first, ...others] = summary
      .filter((one) => one.scenario === scenario)
      .map(({ stack }) => {
        const own = runs
          .filter((run) => run.scenario === scenario && run.stack === stack)
          .sort((a, b) => a.goodputBps - b.goodputBps)
        const series = own[own.length >> 1]?.seriesBps ?? []
        const points = Array.from({ length: Math.floor(series.length / BINS_A_POINT) }, (_, point) => ({
          x: ((point + 0.5) * BINS_A_POINT * binMs) / 1000,
          y: sum(series.slice(point * BINS_A_POINT, (point + 1) * BINS_A_POINT)) / BINS_A_POINT / 1e6,
        }))
        return { name: stack, points }
      })
    const step = LINES_A_CHART - 1
    return Array.from({ length: first ? Math.ceil(others.length / step) || 1 : 0 }, (_, part) => ({
      scenario,
      id: `goodput-${index + 1}-${part + 1}`,
      title: scenario,
      xLabel: `Time (s)${linkChangesMs.length > 0 ? '; dashed lines are changes of link' : ''}`,
      yLabel: 'Goodput (Mb/s)',
      marks: linkChangesMs.map((atMs) => atMs / 1000),
      lines: [...(first ? [first] : []), ...others.slice(part * step, (part + 1) * step)],
    }))
  })
}

export function benchReport(results: BenchResults): string {
  const charts = benchCharts(results)
  const sections = results.scenarios.map(({ name }) => {
    const { head, rows } = benchTable(results.summary.filter(({ scenario }) => scenario === name))
    const own = charts.filter(({ scenario }) => scenario === name).map(drawChart)
    return markup`<section><h2>${name}</h2>${table(
      head.slice(1),
      rows.map((row) => row.slice(1)),
    )}<div class="charts">${own}</div></section>\n`
  })
  const gaps = [
    ...results.skipped.map(({ stack, reason }) => `${stack} was not run: ${reason}`),
    ...new Set(results.runs.flatMap(({ host }) => host.notApplied.map((line) => `Not applied: ${line}`))),
  ]
  return htmlPage(
    'Hopwise beside kernel TCP',
    markup`<p>${results.machine}. ${tableNote(results.summary)}</p>${gaps.map((line) => markup`<p>${line}</p>`)}${sections}`,
  )
}

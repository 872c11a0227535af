import { type FlowResult, type Outcome, type SeriesPoint, sum } from '../../sim/results.js'
import type { Chart } from '../report/chart.js'
import type { Estimate } from '../statistics.js'
import { gain, meanOf } from './claims.js'
import type { Trials } from './experiment.js'

/** A figure for each seed. NaN stands for none. */
export type Measure = (outcomes: Outcome[]) => number[]

export function total(of: (flow: FlowResult) => number): Measure {
  return (outcomes) => outcomes.map(({ flows }) => sum(flows.map(of)))
}

export const kbps = total(({ goodputBps }) => goodputBps / 1000)

/** For each seed, the mean of a measure over several settings. */
export function pooled(trials: Trials, settings: (string | number)[], transport: string, measure: Measure): number[] {
  return seedMeans(settings.map((setting) => measure(trials(setting, transport))))
}

export function seedMeans(columns: number[][]): number[] {
  return (columns[0] ?? []).map((_, seed) => meanOf(columns.map((column) => column[seed] ?? NaN)).mean)
}

/** A line for each transport, with a point for each setting. */
export function curves(
  trials: Trials,
  settings: (string | number)[],
  transports: string[],
  measure: Measure,
): Chart['lines'] {
  return transports.map((name) => ({
    name,
    points: settings.map((setting, index) => {
      const { mean, ci95 } = meanOf(measure(trials(setting, name)))
      return { x: typeof setting === 'number' ? setting : index, y: mean, ci95 }
    }),
  }))
}

/** The first seed's window and progress against time. */
export function timeCharts(id: string, title: string, trials: Trials, setting: string, transports: string[]): Chart[] {
  const lines = (value: (point: SeriesPoint) => number | undefined): Chart['lines'] =>
    transports.map((name) => {
      const series = (trials(setting, name)[0]?.series ?? []).filter(
        ({ event }) => event === 'acked' || event === 'timeout',
      )
      const samples = series
        .flatMap((point) => ({ x: point.atMs / 1000, y: value(point) ?? NaN }))
        .filter(({ y }) => Number.isFinite(y))
      return { name, points: held(samples, (trials(setting, name)[0]?.durationMs ?? 0) / 1000) }
    })
  return [
    {
      id: `${id}-cwnd`,
      title: `${title}: window`,
      xLabel: 'Seconds',
      yLabel: 'cwnd, segments',
      lines: lines(({ cwnd }) => cwnd),
    },
    {
      id: `${id}-sequence`,
      title: `${title}: progress`,
      xLabel: 'Seconds',
      yLabel: 'Acknowledged, kB',
      lines: lines(({ sequence }) => sequence && sequence / 1000),
    },
  ]
}

/** The latest value at evenly spaced times, so that a silence is drawn flat. */
function held(samples: { x: number; y: number }[], endX: number): { x: number; y: number }[] {
  const steps = 400
  let next = 0
  return Array.from({ length: steps + 1 }, (_, step) => {
    const x = (endX * step) / steps
    while ((samples[next]?.x ?? Infinity) <= x) next++
    return { x, y: samples[next - 1]?.y ?? 0 }
  })
}

/** The gain in goodput of one transport over another, in one setting. */
export function goodputGain(trials: Trials, setting: string | number, transport: string, base: string): Estimate {
  return gain(kbps(trials(setting, transport)), kbps(trials(setting, base)))
}

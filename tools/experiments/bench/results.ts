// Version 1 of a benchmark's results, and the table that sums them up.
import { availableParallelism, cpus, release } from 'node:os'
import { BIN_MS } from '../../emulate/agent/tally.js'
import type { Measurement } from './bench.js'

const METRICS = ['goodputBps', 'longestStallMs', 'idleBytesPerSecond', 'sentPerDelivered', 'cpuCores'] as const
/** A summary has these where its runs do. */
const OPTIONAL_METRICS = {
  echoMedianMs: (run: Measurement) => run.echoMedianMs,
  echoP95Ms: (run: Measurement) => run.echoP95Ms,
  channelLagMs: (run: Measurement) => run.host.channel?.lagMs,
}

export interface BenchRun extends Measurement {
  scenario: string
  stack: string
  seed: number
}

export interface Spread {
  median: number
  min: number
  max: number
}

export type BenchSummary = Record<(typeof METRICS)[number], Spread | null> &
  Partial<Record<keyof typeof OPTIONAL_METRICS, Spread>> & {
    scenario: string
    stack: string
    runs: number
    overloadedRuns: number
    /** On Wi-Fi: how many of them the channel's lag has spoiled. */
    spoiledRuns?: number
  }

export interface BenchResults {
  version: 1
  machine: string
  binMs: number
  scenarios: { name: string; durationMs: number; linkChangesMs: number[] }[]
  skipped: { stack: string; reason: string }[]
  runs: BenchRun[]
  summary: BenchSummary[]
}

export function spreadOf(values: number[]): Spread | null {
  const sorted = values.toSorted((a, b) => a - b)
  const [min, max, low, high] = [0, -1, (sorted.length - 1) >> 1, sorted.length >> 1].map((index) => sorted.at(index))
  return min === undefined || max === undefined ? null : { median: ((low ?? 0) + (high ?? 0)) / 2, min, max }
}

export function benchResults(
  scenarios: BenchResults['scenarios'],
  stacks: string[],
  skipped: BenchResults['skipped'],
  runs: BenchRun[],
): BenchResults {
  const summary = scenarios.flatMap(({ name: scenario }) =>
    stacks.flatMap((stack) => {
      const own = runs.filter((run) => run.scenario === scenario && run.stack === stack)
      const spreads = Object.fromEntries(METRICS.map((name) => [name, spreadOf(own.flatMap((run) => run[name] ?? []))]))
      for (const [name, valueOf] of Object.entries(OPTIONAL_METRICS)) {
        const spread = spreadOf(own.flatMap((run) => valueOf(run) ?? []))
        if (spread) spreads[name] = spread
      }
      const troubles = {
        overloadedRuns: own.filter(({ host }) => host.overloaded).length,
        ...(spreads.channelLagMs && { spoiledRuns: own.filter(({ host }) => host.channel?.spoiled).length }),
      }
      return own.length === 0 ? [] : [{ scenario, stack, runs: own.length, ...troubles, ...spreads } as BenchSummary]
    }),
  )
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'unknown make'}, Linux ${release()}, Node.js ${process.version}`
  return { version: 1, machine, binMs: BIN_MS, scenarios, skipped, runs, summary }
}

const COLUMNS = [
  { head: 'Goodput Mb/s', metric: 'goodputBps', unit: 1e6, digits: 2 },
  { head: 'Longest stall s', metric: 'longestStallMs', unit: 1000, digits: 2 },
  { head: 'Echo ms', metric: 'echoMedianMs', unit: 1, digits: 0 },
  { head: 'Echo p95 ms', metric: 'echoP95Ms', unit: 1, digits: 0 },
  { head: 'Idle B/s', metric: 'idleBytesPerSecond', unit: 1, digits: 0 },
  { head: 'Sent', metric: 'sentPerDelivered', unit: 1, digits: 2 },
  { head: 'CPU cores', metric: 'cpuCores', unit: 1, digits: 2 },
  { head: 'Lag ms', metric: 'channelLagMs', unit: 1, digits: 0 },
] as const

export function tableNote(summary: BenchSummary[]): string {
  const lag = ' Lag is the most that the Wi-Fi channel fell behind the clock. Repeat a run that it has spoiled.'
  return `Medians, with the lowest and highest run. Idle is for one node. Sent is by all nodes, for each byte delivered.${summary.some(({ channelLagMs }) => channelLagMs) ? lag : ''}`
}

export function benchTable(summary: BenchSummary[]): { head: string[]; rows: string[][] } {
  const cell = (spread: Spread | null | undefined, unit: number, digits: number): string => {
    if (!spread) return '-'
    const [median = '', min = '', max = ''] = [spread.median, spread.min, spread.max].map((value) =>
      (value / unit).toFixed(digits),
    )
    return min === max ? median : `${median} (${min}-${max})`
  }
  const columns = COLUMNS.filter(({ metric }) => summary.some((one) => one[metric] !== undefined))
  return {
    head: ['Scenario', 'Stack', ...columns.map(({ head }) => head)],
    rows: summary.map((one) => [
      one.scenario,
      one.stack +
        (one.overloadedRuns > 0 ? ' (host overloaded)' : '') +
        (one.spoiledRuns ? ` (${one.spoiledRuns} of ${one.runs} spoiled)` : ''),
      ...columns.map(({ metric, unit, digits }) => cell(one[metric], unit, digits)),
    ]),
  }
}

// Version 1 of a benchmark's results, and the table that sums them up.
import { availableParallelism, cpus, release } from 'node:os'
import { BIN_MS } from '../../emulate/agent/tally.js'
import type { Measurement } from './bench.js'

const METRICS = ['goodputBps', 'longestStallMs', 'idleBytesPerSecond', 'sentPerDelivered', 'cpuCores'] as const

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

export type BenchSummary = Record<(typeof METRICS)[number], Spread | null> & {
  scenario: string
  stack: string
  runs: number
  overloadedRuns: number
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
      const overloadedRuns = own.filter(({ host }) => host.overloaded).length
      return own.length === 0 ? [] : [{ scenario, stack, runs: own.length, overloadedRuns, ...spreads } as BenchSummary]
    }),
  )
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'unknown make'}, Linux ${release()}, Node.js ${process.version}`
  return { version: 1, machine, binMs: BIN_MS, scenarios, skipped, runs, summary }
}

export const TABLE_NOTE =
  'Medians, with the lowest and highest run. Idle is for one node. Sent is by all nodes, for each byte delivered.'

export function benchTable(summary: BenchSummary[]): { head: string[]; rows: string[][] } {
  const cell = (spread: Spread | null, unit: number, digits: number): string => {
    if (!spread) return '-'
    const [median = '', min = '', max = ''] = [spread.median, spread.min, spread.max].map((value) =>
      (value / unit).toFixed(digits),
    )
    return min === max ? median : `${median} (${min}-${max})`
  }
  return {
    head: ['Scenario', 'Stack', 'Goodput Mb/s', 'Longest stall s', 'Idle B/s', 'Sent', 'CPU cores'],
    rows: summary.map((one) => [
      one.scenario,
      one.stack + (one.overloadedRuns > 0 ? ' (host overloaded)' : ''),
      cell(one.goodputBps, 1e6, 2),
      cell(one.longestStallMs, 1000, 2),
      cell(one.idleBytesPerSecond, 1, 0),
      cell(one.sentPerDelivered, 1, 2),
      cell(one.cpuCores, 1, 2),
    ]),
  }
}

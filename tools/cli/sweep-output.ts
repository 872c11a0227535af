// How `sim` and `merge` show their results.
import { closeSync, openSync, writeFileSync } from 'node:fs'
import { formatBytes, formatMs, formatRate } from '../../daemon/host/format.js'
import { causeOf } from '../../daemon/host/system-error.js'
import { HopwiseError } from '../../src/base/errors.js'
import { type Results, RESULTS_VERSION, type Run } from '../experiments/results-file.js'
import type { Estimate } from '../experiments/statistics.js'
import { summarize } from '../experiments/summary.js'
import { flowResultSchema, type HostReport, isInteractive, seriesPointSchema } from '../sim/results.js'
import { jsonOption } from './command.js'
import { type Cell, csvLine } from './csv.js'
import { note, print, printJson, printTable } from './output.js'

export const outputOptions = {
  json: jsonOption,
  csv: { type: 'boolean', conflicts: 'json', describe: 'Print a row for each flow of each run' },
  series: {
    type: 'string',
    requiresArg: true,
    describe: 'Write cwnd, RTT, sequence numbers and route events to this CSV file',
  },
} as const

export interface OutputFlags {
  json?: boolean | undefined
  csv?: boolean | undefined
  series?: string | undefined
}

/** Past this, the table has only the totals. */
const MAX_FLOW_ROWS = 40
/** Last in a CSV row, so that the columns of earlier releases keep their places. */
const ECHO_FIELDS = ['echoMedianMs', 'echoP95Ms'] as const

export function showResults({ sweep, runs }: Results, { json, csv, series }: OutputFlags): void {
  if (json)
    printJson({
      version: RESULTS_VERSION,
      sweep,
      runs: runs.map((run) => ({ ...run, series: undefined })),
      summary: summarize(runs),
    })
  else if (csv) printCsv(runs)
  else printTables(runs)
  for (const { host } of runs) if (host?.overloaded) note(overloadWarning(host))
  if (series !== undefined) writeSeries(series, runs)
  if (runs.some(({ flows }) => flows.some(({ intact }) => !intact))) {
    throw new HopwiseError(
      'EIO',
      'a flow delivered wrong bytes, which is a fault in Hopwise: please report the scenario and seed',
    )
  }
}

function overloadWarning({ cpuShare, lateMs }: HostReport): string {
  const figures = `${Math.round(100 * cpuShare)}% of its CPU, link changes up to ${formatMs(lateMs.max)} late`
  return `warning: the host was overloaded (${figures}), so a run has measured the host: use lower rates or fewer nodes`
}

const parameterNames = (runs: Run[]): string[] => Object.keys(runs[0]?.parameters ?? {})
const labelHead = (runs: Run[]): string[] => [
  'run',
  'transport',
  'seed',
  ...parameterNames(runs).map((name) => `vary.${name}`),
]
const labelCells = (run: Run): Cell[] => [run.index, run.transport, run.seed, ...Object.values(run.parameters)]

function printCsv(runs: Run[]): void {
  const fields = flowResultSchema.keyof().exclude(['sender', ...ECHO_FIELDS]).options
  const head = fields.map((field) => (field === 'transport' ? 'flowTransport' : field))
  process.stdout.write(csvLine([...labelHead(runs), 'flow', ...head, 'fairness', 'overheadShare', ...ECHO_FIELDS]))
  for (const run of runs) {
    run.flows.forEach((flow, index) => {
      process.stdout.write(
        csvLine([
          ...labelCells(run),
          index,
          ...fields.map((field) => flow[field]),
          run.fairness,
          run.overhead.share,
          ...ECHO_FIELDS.map((field) => flow[field]),
        ]),
      )
    })
  }
}

function writeSeries(path: string, runs: Run[]): void {
  const fields = seriesPointSchema.keyof().options
  try {
    const file = openSync(path, 'w')
    writeFileSync(file, csvLine([...labelHead(runs), ...fields]))
    for (const run of runs) {
      writeFileSync(
        file,
        (run.series ?? [])
          .map((point) => csvLine([...labelCells(run), ...fields.map((field) => point[field])]))
          .join(''),
      )
    }
    closeSync(file)
  } catch (error) {
    throw new HopwiseError('EIO', `cannot write ${path}: ${causeOf(error)}`)
  }
}

function printTables(runs: Run[]): void {
  const summaries = summarize(runs)
  const names = parameterNames(runs).map((name) => name.toUpperCase())
  const hasSeeds = summaries.some((summary) => summary.runs > 1)
  const rows = runs.flatMap(({ flows, parameters }) =>
    flows.map((flow) => [
      ...Object.values(parameters),
      flow.transport,
      `${flow.from} ${isInteractive(flow) ? '<->' : '->'} ${flow.to}`,
      formatBytes(flow.bytes),
      formatRate(flow.goodputBps),
      formatMs(flow.longestStallMs),
      flow.meanDelayMs === null ? '-' : formatMs(flow.meanDelayMs),
      flow.bytes === 0 ? 'nothing came' : flow.intact ? 'yes' : 'NO',
    ]),
  )
  if (!hasSeeds && rows.length > 0 && rows.length <= MAX_FLOW_ROWS) {
    printTable([...names, 'TRANSPORT', 'FLOW', 'DELIVERED', 'GOODPUT', 'LONGEST STALL', 'DELAY', 'INTACT'], rows)
    print()
  }
  const hasEcho = summaries.some((summary) => summary.echoMedianMs)
  const whole = (value: number): string => value.toFixed(hasSeeds && value < 10 ? 1 : 0)
  printTable(
    [
      ...names,
      'TRANSPORT',
      'RUNS',
      'TOTAL GOODPUT',
      'LONGEST STALL',
      ...(hasEcho ? ['ECHO', 'ECHO 95%'] : []),
      'TIMEOUTS',
      'RESENT',
      'NEEDLESS',
      'OVERHEAD',
      'FAIRNESS',
    ],
    summaries.map((summary) => [
      ...Object.values(summary.parameters),
      summary.transport,
      summary.runs,
      withInterval(summary.goodputBps, formatRate),
      withInterval(summary.longestStallMs, formatMs),
      ...(hasEcho ? ECHO_FIELDS.map((field) => withInterval(summary[field], formatMs)) : []),
      withInterval(summary.timeouts, whole),
      withInterval(summary.retransmissions, whole),
      withInterval(summary.needlessRetransmissions, whole),
      summary.overheadShare ? `${(100 * summary.overheadShare.mean).toFixed(1)}%` : '-',
      summary.fairness?.mean.toFixed(2) ?? '-',
    ]),
  )
  if (hasSeeds) print('Means over the seeds, with 95% confidence intervals.')
}

function withInterval(value: Estimate | null, format: (value: number) => string): string {
  if (!value) return '-'
  return value.ci95 === null ? format(value.mean) : `${format(value.mean)} ± ${format(value.ci95)}`
}

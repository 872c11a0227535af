import { isInteractive, rounded, sum } from '../sim/results.js'
import type { Run } from './results-file.js'
import { type Estimate, estimate } from './statistics.js'

const total = (field: 'timeouts' | 'retransmissions' | 'needlessRetransmissions') => (run: Run) =>
  sum(run.flows.map((flow) => flow[field]))

/** An interactive flow has figures of its own, and counts for the others only where it is alone. */
const measured = ({ flows }: Run): Run['flows'] =>
  flows.every(isInteractive) ? flows : flows.filter((flow) => !isInteractive(flow))

/** One number for each run, or null where the run has none. */
const METRICS = {
  goodputBps: (run) => run.goodputBps,
  longestStallMs: (run) => Math.max(0, ...measured(run).map((flow) => flow.longestStallMs)),
  meanDelayMs: (run) => {
    const delays = measured(run).flatMap((flow) => flow.meanDelayMs ?? [])
    return delays.length === 0 ? null : sum(delays) / delays.length
  },
  timeouts: total('timeouts'),
  retransmissions: total('retransmissions'),
  needlessRetransmissions: total('needlessRetransmissions'),
  overheadShare: (run) => run.overhead.share,
  fairness: (run) => run.fairness,
  echoMedianMs: (run) => run.echoMedianMs ?? null,
  echoP95Ms: (run) => run.echoP95Ms ?? null,
} satisfies Record<string, (run: Run) => number | null>

type Metrics = Record<keyof typeof METRICS, Estimate | null>

export type Summary = Pick<Run, 'transport' | 'parameters'> & { runs: number } & Metrics

/** The mean over the seeds, for each transport and combination of parameters. */
export function summarize(runs: Run[]): Summary[] {
  const groups = new Map<string, [Run, ...Run[]]>()
  for (const run of runs) {
    const key = JSON.stringify([run.transport, run.parameters])
    if (!groups.get(key)?.push(run)) groups.set(key, [run])
  }
  return [...groups.values()].map((group) => {
    const metrics = Object.entries(METRICS).map(([name, measure]) => {
      const values = group.flatMap((run) => measure(run) ?? [])
      const { mean, ci95 } = estimate(values)
      return [name, values.length === 0 ? null : { mean: rounded(mean, 4), ci95: ci95 && rounded(ci95, 4) }]
    })
    const [{ transport, parameters }] = group
    return { transport, parameters, runs: group.length, ...(Object.fromEntries(metrics) as Metrics) }
  })
}

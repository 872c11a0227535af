// Version 1 of a run's results. docs/simulating.md says what each field means. Nothing here depends on the wall clock.
import * as z from 'zod'
import type { Counters } from '../../src/context/counters.js'
import type { Scenario } from '../scenario/model.js'

const count = z.number()

/** Of an interactive flow's round trips. A run has those of its worst such flow. */
const echo = { echoMedianMs: count.optional(), echoP95Ms: count.optional() }

export const flowResultSchema = z.looseObject({
  from: z.string(),
  to: z.string(),
  /** A transport's name, or "datagrams". */
  transport: z.string(),
  bytes: count,
  goodputBps: count,
  longestStallMs: count,
  retransmissions: count,
  needlessRetransmissions: count,
  timeouts: count,
  reconnections: count,
  meanDelayMs: count.nullable(),
  maxDelayMs: count.nullable(),
  /** How long a flow of fixed size took. */
  completedMs: count.nullable(),
  /** The share of a datagram flow's packets that arrived. */
  delivered: count.nullable(),
  intact: z.boolean(),
  ...echo,
  sender: z
    .looseObject({
      sumRtoMs: count,
      /** The mean square of the smoothed round trip's distance from each sample, over the mean sample. */
      srttErrorMs: count.nullable(),
      classified: z.record(z.string(), z.record(z.string(), count.optional())),
    })
    .optional(),
})

export const seriesPointSchema = z.object({
  flow: count,
  atMs: count,
  event: z.string(),
  sequence: count.optional(),
  cwnd: count.optional(),
  rttMs: count.optional(),
  srttMs: count.optional(),
})

const hostReportSchema = z.object({
  backend: z.string(),
  overloaded: z.boolean(),
  cpuShare: count,
  /** How long after their time the changes of link took effect. */
  lateMs: z.object({ p99: count, max: count }),
  notApplied: z.array(z.string()),
  /** On ns-3's channel: the most that it fell behind the clock, and whether that has spoiled the run. */
  channel: z.object({ lagMs: count, spoiled: z.boolean() }).optional(),
})

export const outcomeSchema = z.looseObject({
  flows: z.array(flowResultSchema),
  durationMs: count,
  goodputBps: count,
  fairness: count.nullable(),
  ...echo,
  linkChanges: count,
  linkFailures: count,
  overhead: z.looseObject({ helloBytes: count, routingBytes: count, livenessBytes: count, share: count }),
  drops: z.record(z.string(), count),
  series: z.array(seriesPointSchema).optional(),
  /** Of an emulation: how well the host kept up, and what it could not apply. */
  host: hostReportSchema.optional(),
})

/** Loose schemas keep the fields of later releases. The types name only ours. */
type Known<Loose> = { [Key in keyof Loose as string extends Key ? never : Key]: Loose[Key] }

export type FlowResult = Known<z.infer<typeof flowResultSchema>>
export type SeriesPoint = z.infer<typeof seriesPointSchema>
export type HostReport = z.infer<typeof hostReportSchema>
export type Outcome = Known<z.infer<typeof outcomeSchema>>

export function rounded(value: number, digits = 3): number {
  return Math.round(value * 10 ** digits) / 10 ** digits
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0)
}

/** Jain's index: 1 if all get the same, and 1/n if one gets all. */
export function fairness(rates: number[]): number | null {
  const squares = sum(rates.map((rate) => rate ** 2))
  return squares === 0 ? null : rounded(sum(rates) ** 2 / (rates.length * squares))
}

type EchoResult = Pick<FlowResult, 'echoMedianMs' | 'echoP95Ms'>

/** A byte that has not come back counts with the time that it has waited. */
export function echoResult(roundTripsMs: number[]): EchoResult {
  const sorted = roundTripsMs.toSorted((a, b) => a - b)
  const quantile = (share: number): number => rounded(sorted[Math.floor(share * sorted.length)] ?? 0)
  return sorted.length === 0 ? {} : { echoMedianMs: quantile(0.5), echoP95Ms: quantile(0.95) }
}

export function isInteractive(flow: FlowResult): boolean {
  return flow.echoMedianMs !== undefined
}

export function worstEcho(flows: FlowResult[]): EchoResult {
  const worst = (field: keyof EchoResult): number => Math.max(...flows.map((flow) => flow[field] ?? 0))
  return flows.some(isInteractive) ? { echoMedianMs: worst('echoMedianMs'), echoP95Ms: worst('echoP95Ms') } : {}
}

/** The figures of a whole run. `counted` gives how much a counter rose in it, over all nodes. */
export function outcomeOf(
  flows: FlowResult[],
  { durationMs, flows: planned }: Scenario,
  linkChanges: number,
  counted: (name: keyof Counters) => number,
): Omit<Outcome, 'drops'> {
  const bytes = {
    helloBytes: counted('helloBytesSent'),
    routingBytes: counted('routingBytesSent'),
    livenessBytes: counted('livenessBytesSent'),
  }
  const started = flows.filter((_, index) => (planned[index]?.startMs ?? 0) < durationMs)
  const streams = started.filter((flow) => flow.transport !== 'datagrams' && !isInteractive(flow))
  return {
    flows,
    durationMs: rounded(durationMs),
    goodputBps: Math.round((8000 * sum(flows.map((flow) => flow.bytes))) / durationMs),
    fairness: fairness(streams.map((flow) => flow.goodputBps)),
    ...worstEcho(flows),
    linkChanges,
    linkFailures: counted('linkFailures'),
    overhead: { ...bytes, share: rounded(sum(Object.values(bytes)) / (counted('bytesSent') || 1), 4) },
  }
}

// Version 1 of a run's results. docs/simulating.md says what each field means. Nothing here depends on the wall clock.
import { z } from 'zod'
import type { Counters } from '../../src/counters.js'

const count = z.number()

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
})

export const outcomeSchema = z.looseObject({
  flows: z.array(flowResultSchema),
  durationMs: count,
  goodputBps: count,
  fairness: count.nullable(),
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

/** The figures of a whole run. `counted` gives how much a counter rose in it, over all nodes. */
export function outcomeOf(
  flows: FlowResult[],
  durationMs: number,
  linkChanges: number,
  counted: (name: keyof Counters) => number,
): Omit<Outcome, 'drops'> {
  const bytes = {
    helloBytes: counted('helloBytesSent'),
    routingBytes: counted('routingBytesSent'),
    livenessBytes: counted('livenessBytesSent'),
  }
  return {
    flows,
    durationMs: rounded(durationMs),
    goodputBps: Math.round((8000 * sum(flows.map((flow) => flow.bytes))) / durationMs),
    fairness: fairness(flows.filter(({ transport }) => transport !== 'datagrams').map((flow) => flow.goodputBps)),
    linkChanges,
    linkFailures: counted('linkFailures'),
    overhead: { ...bytes, share: rounded(sum(Object.values(bytes)) / (counted('bytesSent') || 1), 4) },
  }
}

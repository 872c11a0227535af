import { seededRandom } from '../../../src/base/random.js'
import type { Files } from '../../scenario/readers/files.js'
import type { Outcome } from '../../sim/results.js'
import type { Chart } from '../report/chart.js'
import type { Claim } from './claims.js'

/** A scenario as a file would give it, or a function of the seed that gives one. */
export type Setting = Record<string, unknown> | ((seed: number) => Record<string, unknown>)

/** The outcome of each seed, in order, for a setting's name and a transport. */
export type Trials = (setting: string | number, transport: string) => Outcome[]

/** Values for the options of every transport that has them, but for the default transport. */
export type Tuning = Record<string, number>

export interface TrialOptions {
  /** Records the series of the first seed. */
  withSeries?: boolean
  /** Fewer than the lab's, for what is not a paper's claim. */
  maxSeeds?: number
  /** In place of the experiment's. */
  tuning?: Tuning
}

/** Where an experiment runs its simulations. */
export interface Lab {
  readonly seeds: number
  readonly isQuick: boolean
  /** How many seconds to run of a scenario that lasts very long. Undefined: all. */
  readonly excerptS?: number | undefined
  /** Movement files that the user has given for an experiment which a paper ran on files. */
  readonly traces: string[]
  readonly files: Files
  /** Runs every setting with every transport and seed, with no aid to routing unless the setting says otherwise. */
  run(name: string, settings: Record<string, Setting>, transports: string[], options?: TrialOptions): Promise<Trials>
}

export interface Table {
  caption?: string
  head: string[]
  rows: (string | number)[][]
}

export interface Findings {
  /** What was run, and where that differs from the paper. */
  setup: string
  claims: Claim[]
  tables?: Table[]
  charts: Chart[]
}

export interface Experiment {
  name: string
  title: string
  source: string
  tuning?: Tuning
  run(lab: Lab): Promise<Findings>
}

/** A setting for each value. */
export function settingsFor<Value extends string | number>(
  values: Value[],
  make: (value: Value) => Setting,
): Record<string, Setting> {
  return Object.fromEntries(values.map((value) => [value, make(value)]))
}

export function scenarioFor(setting: Setting, seed: number): Record<string, unknown> {
  return typeof setting === 'function' ? setting(seed) : setting
}

/** A setting with some of its keys replaced. */
export function changed(setting: Setting, keys: Record<string, unknown>): Setting {
  return (seed) => ({ ...scenarioFor(setting, seed), ...keys })
}

/** ns-2's defaults, which hold wherever a paper is silent: 802.11 at 1 Mb/s with RTS/CTS, and a window of 20 segments. */
export const NS2 = { radio: { medium: 'shared', rate: '1mbit', rtsThreshold: 0 }, segment: 1000, maxWindow: 20 }
export const NS2_TCP = { initialWindow: 2 }

/** The paper on simELFN and TCP-FSR: DSR with no replies from caches (section 2), and the ns-2 of before 2004. */
export const ZHOU = {
  network: { ...NS2, routing: 'dsr:cacheReplies=0' },
  tuning: { ...NS2_TCP, minRtoMs: 1000, sendTimeoutMs: 30_000 },
}

/**
 * That paper's chains. Its five nodes fit a square of 500 m, whose diagonal gives this spacing, and its figures show no
 * break before the one that it makes. At 200 m, hidden senders would cause several each second.
 */
export const shortChain = (nodes: number): object => ({ grid: { rows: 1, columns: nodes, spacing: '175m' } })

/** The 30 nodes on 1500 x 300 m that the TCP-FSR paper uses, with one flow. */
export function roaming(meanSpeed: number, seconds: number): Record<string, unknown> {
  const speeds = { minSpeed: `${0.9 * meanSpeed}m/s`, speed: `${1.1 * meanSpeed}m/s` }
  return {
    ...ZHOU.network,
    duration: `${seconds}s`,
    waypoint: { nodes: 30, width: 1500, height: 300, ...speeds },
    flows: [{ random: 1 }],
  }
}

const OUTAGE_STREAM = 2 ** 27

/**
 * Draws the lengths of a seed's outages, in seconds. Routing and TCP both back off by fixed steps, so with one fixed length
 * a result would say only whose next try happens to fall just after the end.
 */
export function outageLengths(seed: number, minS: number, maxS: number): () => number {
  const random = seededRandom(seed, OUTAGE_STREAM)
  return () => minS + (maxS - minS) * random()
}

/** Routing that knows every route at once, to tell what a result owes to the searches of the real one. */
export const onIdeal = (setting: Setting): Setting => changed(setting, { routing: 'ideal' })

/** The same, but it drops a packet that has no route. */
export const unbuffered = (setting: Setting): Setting => changed(setting, { routing: 'ideal:keepMs=1' })

export const BUFFERING = {
  cause:
    "routing keeps Reno's retransmissions and sends them as soon as it has a route, so that Reno's back-off costs nothing",
  where: 'On ideal routing that keeps no packet',
}

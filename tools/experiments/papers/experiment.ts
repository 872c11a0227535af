import { seededRandom } from '../../../src/base/random.js'
import type { Files } from '../../scenario/readers/files.js'
import type { Outcome } from '../../sim/results.js'
import type { Chart } from '../report/chart.js'
import type { Claim } from './claims.js'

/** A scenario as a file would give it, or a function of the seed that gives one. */
export type Setting = Record<string, unknown> | ((seed: number) => Record<string, unknown>)

/** The outcome of each seed, in order, for a setting's name and a transport. */
export type Trials = (setting: string | number, transport: string) => Outcome[]

export interface TrialOptions {
  /** Records the series of the first seed. */
  withSeries?: boolean
  /** Fewer than the lab's, for what is not a paper's claim. */
  maxSeeds?: number
}

/** Where an experiment runs its simulations. */
export interface Lab {
  readonly seeds: number
  readonly isQuick: boolean
  /** Movement files that the user has given for an experiment which a paper ran on files. */
  readonly traces: string[]
  readonly files: Files
  /** Runs every setting with every transport and seed, on plain AODV unless the setting says otherwise. */
  run(name: string, settings: Record<string, Setting>, transports: string[], options?: TrialOptions): Promise<Trials>
}

export interface Findings {
  /** What was run, and where that differs from the paper. */
  setup: string
  claims: Claim[]
  tables?: { head: string[]; rows: (string | number)[][] }[]
  charts: Chart[]
}

export interface Experiment {
  name: string
  title: string
  source: string
  run(lab: Lab): Promise<Findings>
}

/** A setting for each value. */
export function settingsFor<Value extends string | number>(
  values: Value[],
  make: (value: Value) => Setting,
): Record<string, Setting> {
  return Object.fromEntries(values.map((value) => [value, make(value)]))
}

/** ns-2's defaults, which four of the papers use: 802.11 at 2 Mb/s, 1000-byte segments and a window of 20. */
export const NS2 = { radio: { medium: 'shared', rate: '2mbit' }, segment: 1000, maxWindow: 20 }

/** The 30 nodes on 1500 x 300 m that the TCP-FSR paper uses, with one flow. */
export function roaming(meanSpeed: number, seconds: number): Record<string, unknown> {
  const speeds = { minSpeed: `${0.9 * meanSpeed}m/s`, speed: `${1.1 * meanSpeed}m/s` }
  return {
    ...NS2,
    duration: `${seconds}s`,
    waypoint: { nodes: 30, width: 1500, height: 300, ...speeds },
    flows: [{ random: 1 }],
  }
}

const OUTAGE_STREAM = 2 ** 27

/**
 * Draws the lengths of a seed's outages, in seconds. AODV and TCP both back off by fixed steps, so with one fixed length
 * a result would say only whose next try happens to fall just after the end.
 */
export function outageLengths(seed: number, minS: number, maxS: number): () => number {
  const random = seededRandom(seed, OUTAGE_STREAM)
  return () => minS + (maxS - minS) * random()
}

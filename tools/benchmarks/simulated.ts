import { note } from '../cli/output.js'
import { type Job, runJob } from '../experiments/job.js'
import { overridesFrom, scenarioPath } from '../scenario/draft.js'
import { Files } from '../scenario/readers/files.js'
import type { Outcome } from '../sim/results.js'
import { DEFAULT_TRANSPORT } from '../../src/transport/profiles.js'

/** The keys of a scenario's file. */
export type Keys = Record<string, unknown>

/** A scenario is its keys, or the name of a bundled one. */
export function jobOf(scenario: Keys | string, seed: number, transport: string = DEFAULT_TRANSPORT): Job {
  const source =
    typeof scenario === 'string'
      ? { path: scenarioPath(scenario), overrides: [] }
      : { path: undefined, overrides: overridesFrom(scenario) }
  return { ...source, transport, seed, recordsSeries: false }
}

export const simulated = (...job: Parameters<typeof jobOf>): Outcome => runJob(jobOf(...job), new Files(note))

export const seedsUpTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1)

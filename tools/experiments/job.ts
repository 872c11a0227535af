import { draftScenario, type Override } from '../scenario/draft.js'
import type { Scenario } from '../scenario/model.js'
import type { Files } from '../scenario/readers/files.js'
import { resolveScenario } from '../scenario/scenario.js'
import type { Outcome } from '../sim/results.js'
import { simulate } from '../sim/simulate.js'

/** One run of the simulator, as plain data that can go to another thread. */
export interface Job {
  path: string | undefined
  overrides: Override[]
  transport: string
  seed: number
  recordsSeries: boolean
  endsWhenDelivered?: boolean
}

export function scenarioOfJob({ path, overrides, seed }: Job, files: Files): Scenario {
  return resolveScenario(draftScenario(path, overrides, files), seed, files)
}

export function runJob(job: Job, files: Files, onProgress?: (share: number) => void): Outcome {
  const { transport, recordsSeries, endsWhenDelivered } = job
  return simulate(scenarioOfJob(job, files), { transport, recordsSeries, endsWhenDelivered, onProgress })
}

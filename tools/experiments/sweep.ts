import { createHash } from 'node:crypto'
import { inputError } from '../../daemon/host/text-file.js'
import { DEFAULT_TRANSPORT } from '../../src/transport/profiles.js'
import { draftScenario, type Override } from '../scenario/draft.js'
import { transportNamed } from '../scenario/flows.js'
import type { Files } from '../scenario/readers/files.js'
import { resolveScenario } from '../scenario/scenario.js'
import type { Job } from './job.js'

export const MAX_RUNS = 100_000

/** One thing to vary, and each value that it takes, as the user wrote it and as an override. */
export interface Variation {
  name: string
  values: { text: string; override: Override }[]
}

export interface SweepRequest {
  path: string | undefined
  overrides: Override[]
  variations: Variation[]
  /** The seeds; or how many, counting up from the scenario's. */
  seeds: number[] | number
  recordsSeries: boolean
  allowsNoFlow?: boolean
}

export interface SweepJob extends Job {
  index: number
  parameters: Record<string, string>
}

export interface Sweep {
  /** The same wherever the same runs are asked for, so that the parts of one sweep can be told from another's. */
  id: string
  jobs: SweepJob[]
}

/** Lists every run: each combination of values, with each transport and each seed. Bad input is refused here. */
export function planSweep(
  { path, overrides, variations, seeds, recordsSeries, allowsNoFlow }: SweepRequest,
  files: Files,
): Sweep {
  const seedCount = typeof seeds === 'number' ? seeds : seeds.length
  checkRuns(variations.reduce((count, { values }) => count * values.length, seedCount))
  const hash = createHash('sha256')
  const jobs: SweepJob[] = []
  for (const chosen of combinations(variations)) {
    const all = [...overrides, ...chosen.map(({ override }) => override)]
    const parameters = Object.fromEntries(chosen.map(({ name, text }) => [name, text]))
    const draft = draftScenario(path, all, files)
    const { spec, placeOf } = draft
    const { seed: first = 1, transport: names = DEFAULT_TRANSPORT } = spec
    const transports = [...new Set(names.split(',').map((name) => transportNamed(name, placeOf('transport'))))]
    const seedList = typeof seeds === 'number' ? Array.from({ length: seeds }, (_, offset) => first + offset) : seeds
    const { flows } = resolveScenario(draft, first, files)
    if (flows.length === 0 && !spec.flows && !allowsNoFlow) {
      throw inputError(placeOf(), 'there is no flow: add --flow FROM:TO or --traffic FILE')
    }
    checkRuns(jobs.length + transports.length * seedCount)
    // A file counts by its content, since its path may differ from one machine to the next.
    const contents = [spec.mobility, spec.topology, spec.traffic].map((file) => file && files.digest(file))
    const flagged = all.map((override) => override.path)
    hash.update(
      JSON.stringify([
        { ...spec, mobility: 0, topology: 0, traffic: 0 },
        contents,
        flagged,
        parameters,
        seedList,
        recordsSeries,
      ]),
    )
    for (const transport of transports) {
      for (const seed of seedList)
        jobs.push({ index: jobs.length, path, overrides: all, transport, seed, parameters, recordsSeries })
    }
  }
  return { id: hash.digest('hex').slice(0, 16), jobs }
}

function checkRuns(count: number): void {
  if (count > MAX_RUNS)
    throw inputError('the sweep', `more than ${MAX_RUNS.toLocaleString('en')} runs, which is the limit`)
}

function combinations(variations: Variation[]): (Variation['values'][number] & { name: string })[][] {
  const [first, ...rest] = variations
  if (!first) return [[]]
  const tails = combinations(rest)
  return first.values.flatMap((value) => tails.map((tail) => [{ name: first.name, ...value }, ...tail]))
}

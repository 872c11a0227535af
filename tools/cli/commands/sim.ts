import { excerpt } from '../../../src/errors.js'
import { runJobs } from '../../experiments/pool.js'
import { Journal, type Run } from '../../experiments/results-file.js'
import { MAX_RUNS, planSweep } from '../../experiments/sweep.js'
import { scenarioPath } from '../../scenario/draft.js'
import { inputError } from '../../scenario/limits.js'
import { MAX_SEED } from '../../scenario/schema.js'
import { defineCommand, numberOption, threadsOption } from '../command.js'
import { note } from '../output.js'
import { runProgress } from '../progress.js'
import { overridesOf, parseVariation, scenarioOptions, splitWords, userFiles } from '../scenario-flags.js'
import { outputOptions, showResults } from '../sweep-output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('scenario', { type: 'string', array: true, describe: 'A bundled name, or a YAML or JSON file' })
      .options({
        ...scenarioOptions,
        seed: { type: 'string', requiresArg: true, describe: 'A seed, or several, like 1-10 or 3,7 (default: 1)' },
        seeds: numberOption('seeds', 'Run this many seeds, counting up from the first', { min: 1, max: MAX_RUNS }),
        vary: {
          type: 'string',
          array: true,
          requiresArg: true,
          describe: 'KEY=VALUE,VALUE...: a flag or a key to sweep',
        },
        jobs: threadsOption,
        out: { type: 'string', requiresArg: true, describe: 'Keep each run in this file, and resume from it' },
        shard: { type: 'string', requiresArg: true, describe: 'I/N: run one of N parts, counted from 0 or from 1' },
        ...outputOptions,
      })
      .example('$0 sim handover --transport hopwise,sack', 'Compare two transports')
      .example('$0 sim --mobility scen-50 --flow 0:49 --medium shared', 'An ns-2 trace on an 802.11 channel')
      .example('$0 sim --chain 4 --vary loss=0%,1%,2% --seeds 10 --out runs.jsonl', 'A sweep that can be resumed'),

  async run(args) {
    const { scenario, flow } = splitWords(args.scenario ?? [], args.flow)
    const files = userFiles()
    const isInShard = parseShard(args.shard ?? '0/1')
    const { id, jobs } = planSweep(
      {
        path: scenario === undefined ? undefined : scenarioPath(scenario),
        overrides: overridesOf({ ...args, flow }),
        variations: (args.vary ?? []).map(parseVariation),
        seeds: args.seed === undefined ? (args.seeds ?? 1) : parseSeeds(args.seed, args.seeds),
        recordsSeries: args.series !== undefined,
      },
      files,
    )
    const sweep = { id, runs: jobs.length }
    const journal = args.out === undefined ? undefined : new Journal(args.out, sweep)
    const runs = new Map(journal?.runs.map((run) => [run.index, run]))
    const ours = jobs.filter(({ index }) => isInShard(index))
    const waiting = ours.filter(({ index }) => !runs.has(index))
    if (waiting.length < ours.length)
      note(`${ours.length - waiting.length} of ${ours.length} runs are already in ${args.out ?? ''}`)
    const progress = runProgress(waiting.length)
    await runJobs(waiting, {
      files,
      threads: args.jobs,
      onProgress: (done) => progress.update(done),
      onOutcome: ({ index, transport, seed, parameters }, outcome) => {
        const run: Run = { index, transport, seed, parameters, ...outcome }
        journal?.append(run)
        runs.set(index, run)
      },
    }).finally(() => progress.clear())
    journal?.close()
    showResults({ sweep, runs: ours.flatMap(({ index }) => runs.get(index) ?? []) }, args)
  },
})

function parseSeeds(text: string, count: number | undefined): number[] {
  if (count !== undefined && !/^\d+$/.test(text))
    throw inputError('--seeds', 'it counts up from one --seed, not from a list')
  let total = 0
  const seeds = text.split(',').flatMap((part) => {
    const [, from, to] = /^\s*(\d+)(?:(?:-|\.\.)(\d+))?\s*$/.exec(part) ?? []
    const length = to === undefined ? (count ?? 1) : Number(to) - Number(from) + 1
    if (Number(from) + length - 1 <= MAX_SEED && length >= 1 && (total += length) <= MAX_RUNS) {
      return Array.from({ length }, (_, offset) => Number(from) + offset)
    }
    throw inputError(
      '--seed',
      `"${excerpt(text)}" is not up to ${MAX_RUNS} seeds from 0 to ${MAX_SEED}, like 7 or 1-10`,
    )
  })
  return [...new Set(seeds)]
}

/** Kubernetes counts from 0 and people from 1, so part N is part 0. */
function parseShard(text: string): (index: number) => boolean {
  const [part = NaN, parts = NaN] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : []
  if (part <= parts && parts >= 1) return (index) => index % parts === part % parts
  throw inputError('--shard', `write "${excerpt(text)}" as I/N with I from 0 to N, like 0/4`)
}

import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { type PoolSetup, runJobs } from '../../experiments/pool.js'
import { Journal, type Run } from '../../experiments/results-file.js'
import { planSweep, type SweepJob } from '../../experiments/sweep.js'
import { runWatched } from '../../experiments/watched.js'
import { scenarioPath } from '../../scenario/draft.js'
import { captureOption, defineCommand, threadsOption } from '../command.js'
import { note } from '../output.js'
import { runProgress } from '../progress.js'
import {
  overridesOf,
  parseVariation,
  scenarioOptions,
  seedOptions,
  seedsOf,
  splitWords,
  userFiles,
} from '../scenario-flags.js'
import { outputOptions, showResults } from '../sweep-output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('scenario', { type: 'string', array: true, describe: 'A bundled name, or a YAML or JSON file' })
      .options({
        ...scenarioOptions,
        ...seedOptions,
        vary: {
          type: 'string',
          array: true,
          requiresArg: true,
          describe: 'KEY=VALUE,VALUE...: a flag or a key to sweep',
        },
        jobs: threadsOption,
        out: { type: 'string', requiresArg: true, describe: 'Keep each run in this file, and resume from it' },
        shard: { type: 'string', requiresArg: true, describe: 'I/N: run one of N parts, counted from 0 or from 1' },
        replay: {
          type: 'string',
          requiresArg: true,
          conflicts: ['out', 'shard'],
          describe: 'Write an HTML file that replays the runs side by side',
        },
        capture: { ...captureOption, conflicts: ['out', 'shard'] },
        ...outputOptions,
      })
      .example('$0 sim handover --transport hopwise,sack', 'Compare two transports')
      .example('$0 sim tour --transport hopwise,reno --replay tour.html', 'Watch them')
      .example('$0 sim --chain 5 --medium wifi', 'Open air, with fading and rate control')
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
        seeds: seedsOf(args),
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
    const setup: PoolSetup<SweepJob> = {
      files,
      threads: args.jobs,
      onProgress: (done) => progress.update(done),
      onOutcome: ({ index, transport, seed, parameters }, outcome) => {
        const run: Run = { index, transport, seed, parameters, ...outcome }
        journal?.append(run)
        runs.set(index, run)
      },
    }
    try {
      if (args.replay === undefined && args.capture === undefined) await runJobs(waiting, setup)
      else runWatched(waiting, args, setup)
    } finally {
      progress.clear()
    }
    journal?.close()
    showResults({ sweep, runs: ours.flatMap(({ index }) => runs.get(index) ?? []) }, args)
  },
})

/** Kubernetes counts from 0 and people from 1, so part N is part 0. */
function parseShard(text: string): (index: number) => boolean {
  const [part = NaN, parts = NaN] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : []
  if (part <= parts && parts >= 1) return (index) => index % parts === part % parts
  throw inputError('--shard', `write "${excerpt(text)}" as I/N with I from 0 to N, like 0/4`)
}

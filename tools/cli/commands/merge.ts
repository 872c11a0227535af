import { HopwiseError } from '../../../src/base/errors.js'
import { mergeResults } from '../../experiments/results-file.js'
import { defineCommand } from '../command.js'
import { note } from '../output.js'
import { outputOptions, showResults } from '../sweep-output.js'

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('files', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'From "sim --out" or "sim --json"',
      })
      .options({
        ...outputOptions,
        partial: { type: 'boolean', describe: 'Show what there is, though runs are missing' },
      })
      .example('$0 merge part-*.jsonl --csv', 'Join the shards of a sweep'),

  run(args) {
    const results = mergeResults(args.files)
    const missing = results.sweep.runs - results.runs.length
    const problem = `${missing} of the sweep's ${results.sweep.runs} runs are missing`
    if (missing > 0 && !args.partial)
      throw new HopwiseError('EINVAL', `${problem}: add the other shards, or use --partial`)
    if (missing > 0) note(`warning: ${problem}`)
    if (args.series !== undefined && !results.runs.some(({ series }) => series)) {
      throw new HopwiseError('EINVAL', 'these results hold no series: run the sweep with both --series and --out')
    }
    showResults(results, args)
  },
})

import { join } from 'node:path'
import { excerpt, HopwiseError } from '../../../src/base/errors.js'
import type { Section } from '../../experiments/html-report.js'
import { EXPERIMENTS, PAPERS, reproduce, summaryOf } from '../../experiments/reproduce.js'
import { defineCommand, jsonOption, numberOption, threadsOption } from '../command.js'
import { note, print, printJson, printTable } from '../output.js'
import { runProgress } from '../progress.js'
import { userFiles } from '../scenario-flags.js'

const SEEDS = { full: 30, quick: 3 }
const NAMES = EXPERIMENTS.map(({ name }) => name).join(', ')

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('papers', { type: 'string', array: true, describe: `${NAMES} (default: the six before the last)` })
      .options({
        quick: { type: 'boolean', describe: 'Shorter runs and fewer seeds: all six in a few minutes' },
        seeds: numberOption('seeds', `Default: ${SEEDS.full}, or ${SEEDS.quick} with --quick`, { min: 2, max: 1000 }),
        excerpt: numberOption('excerpt', "Run only this many of the 1000 s of each of freeze-triggers' scenarios", {
          min: 1,
          max: 1000,
        }),
        trace: {
          type: 'string',
          array: true,
          requiresArg: true,
          describe: "A movement file for freeze-triggers' appendix",
        },
        out: { type: 'string', requiresArg: true, default: 'hopwise-results', describe: 'The folder for the results' },
        jobs: threadsOption,
        json: jsonOption,
      })
      .example('$0 reproduce --quick', 'All six papers, roughly')
      .example('$0 reproduce route-control --seeds 100', 'One paper, with as many runs as it had'),

  async run({
    papers = [],
    quick: isQuick = false,
    seeds = isQuick ? SEEDS.quick : SEEDS.full,
    excerpt: excerptS,
    trace: traces = [],
    out,
    jobs,
    json,
  }) {
    const chosen = papers.map((word) => {
      const found = EXPERIMENTS.find(({ name }) => name === word.toLowerCase())
      if (!found) throw new HopwiseError('EINVAL', `there is no experiment "${excerpt(word)}": choose from ${NAMES}`)
      return found
    })
    const files = userFiles()
    for (const path of traces) files.network({ mobility: path })
    const sections = await reproduce(chosen.length > 0 ? [...new Set(chosen)] : PAPERS, {
      seeds,
      isQuick,
      excerptS,
      traces,
      files,
      folder: out,
      threads: jobs,
      onStart: (label, runs) => {
        const progress = runProgress(runs, label)
        return (done) => (done === undefined ? progress.clear() : progress.update(done))
      },
      onSection: (section) => json || printSection(section),
    })
    if (json) printJson(summaryOf(sections, { seeds, isQuick }))
    note(`The report is ${join(out, 'report.html')}, with the raw results beside it.`)
  },
})

function printSection({ title, claims, tables = [] }: Section): void {
  print(title)
  for (const { claim, paper, ours, verdict, cause } of claims) {
    print(`  ${verdict.padEnd(14)}  ${claim}`)
    print(`  ${''.padEnd(14)}    paper: ${paper}; ours: ${ours}`)
    if (cause) print(`  ${''.padEnd(14)}    ${cause}`)
  }
  for (const { caption, head, rows } of tables) {
    if (caption) print(caption)
    printTable(head, rows)
  }
  print()
}

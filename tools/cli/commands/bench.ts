import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { formatMs, formatRate } from '../../../daemon/host/format.js'
import { causeOf } from '../../../daemon/host/system-error.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { inTurns } from '../../in-turns.js'
import { prepareNetns } from '../../emulate/backends/netns.js'
import { describeChannel } from '../../emulate/host-watch.js'
import { isInstalled } from '../../emulate/program.js'
import { checkBenchable, type Measurement, measureStack } from '../../experiments/bench/bench.js'
import type { Contender } from '../../experiments/bench/contender.js'
import { contenderNamed, PEERS } from '../../experiments/bench/contenders.js'
import { benchCharts, benchReport } from '../../experiments/bench/report.js'
import {
  type BenchResults,
  benchResults,
  type BenchRun,
  benchTable,
  tableNote,
} from '../../experiments/bench/results.js'
import { scenarioOfJob } from '../../experiments/job.js'
import { drawChart } from '../../experiments/report/chart.js'
import { planSweep } from '../../experiments/sweep.js'
import { type Override, scenarioPath } from '../../scenario/draft.js'
import type { Scenario } from '../../scenario/model.js'
import { timeline } from '../../scenario/timeline.js'
import { sum } from '../../sim/results.js'
import { defineCommand, jsonOption, numberOption } from '../command.js'
import { note, print, printJson, printTable } from '../output.js'
import { overridesOf, scenarioOptions, userFiles } from '../scenario-flags.js'
import { stopSignal } from '../stop.js'

const REFERENCE = ['steady', 'handover', 'lossy', 'outage']

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('scenarios', {
        type: 'string',
        array: true,
        describe: `Bundled names or files (default: ${REFERENCE.join(', ')})`,
      })
      .options({
        stack: {
          type: 'string',
          array: true,
          requiresArg: true,
          describe: `NAME[,NAME]...: transports, each with +key for a keyed mesh, or ${PEERS.map(({ name }) => name).join(', ')} (default: --transport, and all of those that can run)`,
        },
        runs: { ...numberOption('runs', 'How many of each', { min: 1, max: 100 }), default: '3' },
        jobs: {
          ...numberOption('jobs', 'How many runs at a time. They share the cores, so Wi-Fi runs take turns', {
            min: 1,
            max: 64,
          }),
          default: '1',
        },
        settle: numberOption('settle', "Seconds for routing before the flows start (default: each stack's own)", {
          min: 0,
          max: 3600,
          isWhole: false,
        }),
        out: {
          type: 'string',
          requiresArg: true,
          default: 'hopwise-results',
          describe: 'The folder for bench.html and bench.json',
        },
        ...scenarioOptions,
        seed: numberOption('seed', "The first run's seed", { min: 0, max: 2 ** 31 }),
        json: jsonOption,
      })
      .example('$0 bench', 'Every stack on the four reference scenarios')
      .example('$0 bench outage --stack hopwise,bbr-perfect --runs 1', 'Two stacks, in a little over a minute')
      .example('$0 bench wifi-walk --stack hopwise,bbr-perfect', "The same, on ns-3's Wi-Fi"),

  async run(args) {
    const hasLayout = (args.chain ?? args.mobility ?? args.topology) !== undefined
    const words = args.scenarios?.length ? [...new Set(args.scenarios)] : hasLayout ? [undefined] : REFERENCE
    const overrides = [
      ...overridesOf(args),
      ...(args.seed === undefined ? [] : [{ path: ['seed'], value: args.seed, origin: '--seed' }]),
    ]
    const plans = words.map((word) => planOf(word, overrides, args.runs))
    const named = args.stack?.flatMap((list) => list.split(','))
    const { contenders, skipped } = choose(
      named,
      plans.flatMap(({ transports }) => transports),
    )
    // Each round has every stack, so that a change in the host's load falls on them all.
    const work = Array.from({ length: args.runs }).flatMap((_, round) =>
      plans.flatMap(({ name, rounds }) =>
        rounds
          .slice(round, round + 1)
          .flatMap((scenario) =>
            contenders.map((contender) => ({ name, scenario, contender: settled(contender, args.settle) })),
          ),
      ),
    )
    for (const scenario of plans.flatMap(({ rounds }) => rounds.slice(0, 1))) await prepareNetns(scenario, note)
    // A Wi-Fi channel needs most of a core, and must not wait for one.
    const batches = [
      { items: work.filter(({ scenario }) => !scenario.radio.wifi), atOnce: args.jobs },
      { items: work.filter(({ scenario }) => scenario.radio.wifi), atOnce: 1 },
    ]
    const lengthMs = ({ scenario, contender }: Work): number => scenario.durationMs + contender.settleMs + 2000
    const totalMs = sum(batches.map(({ items, atOnce }) => sum(items.map(lengthMs)) / atOnce))
    note(`${work.length} runs, which take about ${Math.ceil(totalMs / 60_000)} min. Each is saved as it ends.`)
    if (!isInstalled('ethtool'))
      note('warning: without ethtool the peers may do worse than they can: run "sudo apt install ethtool"')
    const runs: BenchRun[] = []
    const results = (): BenchResults =>
      benchResults(
        plans.map(describe),
        contenders.map(({ name }) => name),
        skipped,
        runs,
      )
    const signal = stopSignal()
    const warned = new Set<string>()
    inFolder(args.out, () => mkdirSync(args.out, { recursive: true }))
    const measure = async ({ name, scenario, contender }: Work): Promise<void> => {
      const run = await measureStack(scenario, contender, signal)
      runs.push({ scenario: name, stack: contender.name, seed: scenario.seed, ...run })
      for (const line of run.host.notApplied)
        if (!warned.has(line) && warned.add(line).size > 0) note(`warning: not applied: ${line}`)
      note(`${runs.length}/${work.length} ${name}, ${contender.name}: ${describeRun(run)}`)
      save(args.out, results())
    }
    for (const { items, atOnce } of batches) await inTurns(items, measure, atOnce)
    if (args.json) printJson(results())
    else printSummary(results())
    note(`The report is ${join(args.out, 'bench.html')}.`)
    if (runs.some(({ intact }) => !intact))
      throw new HopwiseError('EIO', 'a flow delivered wrong bytes: see "intact" in bench.json')
  },
})

interface Work {
  name: string
  scenario: Scenario
  contender: Contender
}

/** A stack that has no routing to settle needs no time for it. */
function settled(contender: Contender, seconds: number | undefined): Contender {
  return seconds === undefined || contender.settleMs === 0 ? contender : { ...contender, settleMs: 1000 * seconds }
}

function describeRun({ goodputBps, longestStallMs, echoP95Ms, host: { channel } }: Measurement): string {
  const echo = echoP95Ms === undefined ? '' : `, 95% of echoes within ${formatMs(echoP95Ms)}`
  const lag = channel ? `; ${describeChannel(channel)}` : ''
  return `${formatRate(goodputBps)}, longest stall ${formatMs(longestStallMs)}${echo}${lag}`
}

interface Plan {
  name: string
  transports: string[]
  /** The scenario of each run, by its seed. */
  rounds: Scenario[]
}

function planOf(word: string | undefined, overrides: Override[], runs: number): Plan {
  const files = userFiles()
  const path = word === undefined ? undefined : scenarioPath(word)
  const { jobs } = planSweep({ path, overrides, variations: [], seeds: runs, recordsSeries: false }, files)
  const rounds = jobs.slice(0, runs).map((job) => scenarioOfJob(job, files))
  rounds.forEach(checkBenchable)
  return { name: word ?? 'custom', transports: jobs.map(({ transport }) => transport), rounds }
}

function describe({ name, rounds }: Plan): BenchResults['scenarios'][number] {
  const [first = [], ...others] = rounds.map((scenario) =>
    [...new Set([...timeline(scenario)].map(({ atMs }) => atMs))].filter((atMs) => atMs > 0),
  )
  // Where the seed moves the nodes, no one list is true of all the runs.
  const linkChangesMs = others.every((times) => times.join() === first.join()) ? first : []
  return { name, durationMs: rounds[0]?.durationMs ?? 0, linkChangesMs }
}

/** A stack that was asked for by name must run. */
function choose(
  named: string[] | undefined,
  transports: string[],
): { contenders: Contender[]; skipped: BenchResults['skipped'] } {
  const all = (named ?? [...transports, ...PEERS.map(({ name }) => name)]).map(contenderNamed)
  const skipped: BenchResults['skipped'] = []
  const contenders = [...new Map(all.map((one) => [one.name, one])).values()].filter((contender) => {
    const reason = contender.obstacle()
    if (reason === undefined) return true
    if (named) throw new HopwiseError('EIO', `${contender.name} cannot run: ${reason}`)
    note(`${contender.name} is left out: ${reason}`)
    skipped.push({ stack: contender.name, reason })
    return false
  })
  return { contenders, skipped }
}

function inFolder(folder: string, write: () => void): void {
  try {
    write()
  } catch (error) {
    throw new HopwiseError('EIO', `cannot write to ${folder} (${causeOf(error)}): choose another --out`)
  }
}

function save(folder: string, results: BenchResults): void {
  inFolder(folder, () => {
    writeFileSync(join(folder, 'bench.json'), `${JSON.stringify(results)}\n`)
    writeFileSync(join(folder, 'bench.html'), benchReport(results))
    for (const chart of benchCharts(results))
      writeFileSync(join(folder, `bench-${chart.id}.svg`), drawChart(chart).text)
  })
}

function printSummary({ summary }: BenchResults): void {
  const { head, rows } = benchTable(summary)
  printTable(head, rows)
  print(tableNote(summary))
}

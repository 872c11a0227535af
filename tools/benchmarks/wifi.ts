// The simulator beside real daemons on ns-3's Wi-Fi: npm run bench:wifi -- [SCENARIO]... [FLAGS]
// It ends with status 1 if a pair is further apart than its limit. docs/emulating.md has the flags.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import yargs from 'yargs'
import * as z from 'zod'
import { at } from '../at.js'
import { note, print, printTable } from '../cli/output.js'
import { channelReport } from '../emulate/host-watch.js'
import { bundledScenarios } from '../scenario/draft.js'
import { outcomeSchema } from '../sim/results.js'
import { commandOutput, runsOf, simulatedRuns } from './commands.js'
import { mean, median } from './measures.js'

interface Run {
  mbps: number
  echoP95Ms?: number | undefined
  spoiled?: boolean
}

interface Figures {
  mbps: number
  echoP95Ms: number | undefined
  spoiled: number
}

type Runs = Record<'sim' | 'bench' | 'racer', Run[] | undefined>

const LIMITS = { sim: 0.2, bench: 0.15 }
/** Each stack, by its name for `hopwise bench`, and for a racer. */
const STACKS: Record<string, string> = { hopwise: 'hopwise', 'bbr-perfect': 'oracle' }
const racerLine = z.object({ mbps: z.number(), echoP95Ms: z.number().optional(), radioLagMs: z.number().default(0) })

const args = yargs(process.argv.slice(2))
  .usage('npm run bench:wifi -- [SCENARIO]... [FLAGS]')
  .options({
    seeds: { type: 'number', default: 10, describe: 'Of the simulator, whose figure is their mean' },
    runs: { type: 'number', default: 5, describe: 'Of bench and of the racer, whose figures are their medians' },
    racer: {
      type: 'string',
      requiresArg: true,
      describe: 'A shell command, which gets SCENARIO and hopwise or oracle',
    },
    bench: { type: 'boolean', default: true, describe: '--no-bench compares the simulator with the racer alone' },
    stack: {
      type: 'string',
      array: true,
      choices: Object.keys(STACKS),
      describe: 'Default: hopwise, and with a racer both',
    },
    out: { type: 'string', default: 'hopwise-results', describe: 'The folder for every run, in beside-ns3.json' },
  })
  .check(
    ({ seeds, runs }) => [seeds, runs].every((n) => Number.isInteger(n) && n > 0) || '--seeds and --runs count from 1',
  )
  .check(({ bench, racer }) => bench || racer !== undefined || '--no-bench needs --racer')
  .strictOptions()
  .version(false)
  .parseSync()

const simulated = (scenario: string): (Run & { durationMs: number })[] =>
  simulatedRuns(scenario, '--seeds', args.seeds).map(({ goodputBps, echoP95Ms, durationMs }) => ({
    mbps: goodputBps / 1e6,
    echoP95Ms,
    durationMs,
  }))

function benched(scenario: string, stack: string): Run[] {
  const words = ['bench', scenario, '--stack', stack, '--runs', args.runs, '--out', join(args.out, 'last-bench')]
  return runsOf(outcomeSchema.pick({ goodputBps: true, echoP95Ms: true, host: true }), words).map(
    ({ goodputBps, echoP95Ms, host }) => ({ mbps: goodputBps / 1e6, echoP95Ms, ...host?.channel }),
  )
}

function raced(racer: string, scenario: string, stack: string, durationMs: number): Run[] {
  return Array.from({ length: args.runs }, () => {
    const output = commandOutput(['sh', '-c', `${racer} "$@"`, 'sh', scenario, STACKS[stack] ?? stack])
    const line = output.trim().split('\n').at(-1) ?? ''
    note(line)
    try {
      const { radioLagMs, ...run } = racerLine.parse(JSON.parse(line))
      return { ...run, ...channelReport(radioLagMs, durationMs) }
    } catch {
      note('the last line of the racer is not JSON with a number "mbps"')
      process.exit(1)
    }
  })
}

function figuresOf(runs: Run[] | undefined, average: (values: number[]) => number): Figures | undefined {
  if (!runs) return undefined
  const echoesMs = runs.flatMap(({ echoP95Ms }) => echoP95Ms ?? [])
  return {
    mbps: average(runs.map(({ mbps }) => mbps)),
    echoP95Ms: echoesMs.length > 0 ? average(echoesMs) : undefined,
    spoiled: runs.filter(({ spoiled }) => spoiled).length,
  }
}

function cell(figures: Figures | undefined): string {
  if (!figures) return '-'
  const echo = figures.echoP95Ms === undefined ? '' : ` (${Math.round(figures.echoP95Ms)})`
  return `${figures.mbps.toFixed(2)}${echo}${figures.spoiled > 0 ? `, ${figures.spoiled} spoiled` : ''}`
}

function ratioCell(ours: Figures | undefined, reference: Figures | undefined, limit: number): string {
  if (!ours || !reference) return '-'
  const ratio = ours.mbps / reference.mbps
  if (Math.abs(ratio - 1) <= limit) return ratio.toFixed(2)
  process.exitCode = 1
  return `${ratio.toFixed(2)} (over ${100 * limit}% off)`
}

const scenarios = args._.length > 0 ? args._.map(String) : bundledScenarios().filter((name) => name.startsWith('wifi-'))
const stacks = args.stack ?? (args.racer && args.bench ? Object.keys(STACKS) : ['hopwise'])
const results: ({ scenario: string; stack: string } & Runs)[] = []
mkdirSync(args.out, { recursive: true })
for (const scenario of scenarios) {
  const sim = simulated(scenario)
  for (const stack of stacks) {
    results.push({
      scenario,
      stack,
      sim: stack === 'hopwise' ? sim : undefined,
      bench: args.bench ? benched(scenario, stack) : undefined,
      racer: args.racer ? raced(args.racer, scenario, stack, at(sim, 0).durationMs) : undefined,
    })
    writeFileSync(join(args.out, 'beside-ns3.json'), `${JSON.stringify({ version: 1, results })}\n`)
  }
}

printTable(
  ['Scenario', 'Stack', 'sim', 'bench', 'sim/bench', ...(args.racer ? ['racer', 'sim/racer', 'bench/racer'] : [])],
  results.map(({ scenario, stack, ...runs }) => {
    const [sim, bench, racer] = [
      figuresOf(runs.sim, mean),
      figuresOf(runs.bench, median),
      figuresOf(runs.racer, median),
    ]
    const outside = racer ? [cell(racer), ratioCell(sim, racer, LIMITS.sim), ratioCell(bench, racer, LIMITS.bench)] : []
    return [scenario, stack, cell(sim), cell(bench), ratioCell(sim, bench, LIMITS.sim), ...outside]
  }),
)
print(
  `Goodput in Mb/s, and in brackets the 95th percentile of an echo in ms. Means of ${args.seeds} seeds, and medians of ${args.runs} runs.`,
)

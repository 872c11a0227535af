// The simulator beside real daemons on ns-3's Wi-Fi: npm run bench:wifi -- [SCENARIO]... [FLAGS]
// It ends with status 1 if a pair is further apart than its limit. docs/emulating.md has the flags.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import yargs from 'yargs'
import { z } from 'zod'
import { printTable } from '#tools/cli/output.js'
import { channelReport } from '#tools/emulate/host-watch.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { estimate } from '#tools/experiments/statistics.js'
import { bundledScenarios } from '#tools/scenario/draft.js'

const MAIN = fileURLToPath(new URL('../dist/tools/cli/main.js', import.meta.url))
const LIMITS = { sim: 0.2, bench: 0.15 }
/** Each stack, by its name for `hopwise bench`, and for a racer. */
const STACKS = { hopwise: 'hopwise', 'bbr-perfect': 'oracle' }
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
    stack: { type: 'array', choices: Object.keys(STACKS), describe: 'Default: hopwise, and with a racer both' },
    out: { type: 'string', default: 'hopwise-results', describe: 'The folder for every run, in beside-ns3.json' },
  })
  .check(
    ({ seeds, runs }) => [seeds, runs].every((n) => Number.isInteger(n) && n > 0) || '--seeds and --runs count from 1',
  )
  .check(({ bench, racer }) => bench || racer !== undefined || '--no-bench needs --racer')
  .strictOptions()
  .version(false)
  .parseSync()

function outputOf(program, words, what) {
  try {
    return execFileSync(program, words, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity })
  } catch {
    console.error(`${what} failed`)
    process.exit(1)
  }
}

const hopwise = (...words) =>
  JSON.parse(outputOf(process.execPath, [MAIN, ...words.map(String), '--json'], `hopwise ${words.join(' ')}`)).runs

const simulated = (scenario) =>
  hopwise('sim', scenario, '--seeds', args.seeds).map(({ goodputBps, echoP95Ms, durationMs }) => ({
    mbps: goodputBps / 1e6,
    echoP95Ms,
    durationMs,
  }))

const benched = (scenario, stack) =>
  hopwise('bench', scenario, '--stack', stack, '--runs', args.runs, '--out', join(args.out, 'last-bench')).map(
    ({ goodputBps, echoP95Ms, host }) => ({ mbps: goodputBps / 1e6, echoP95Ms, ...host.channel }),
  )

function raced(scenario, stack, durationMs) {
  return Array.from({ length: args.runs }, () => {
    const words = ['-c', `${args.racer} "$@"`, 'sh', scenario, STACKS[stack]]
    const line = outputOf('sh', words, 'the racer').trim().split('\n').at(-1)
    console.error(line)
    try {
      const { radioLagMs, ...run } = racerLine.parse(JSON.parse(line))
      return { ...run, ...channelReport(radioLagMs, durationMs) }
    } catch {
      console.error('the last line of the racer is not JSON with a number "mbps"')
      process.exit(1)
    }
  })
}

const mean = (values) => (values.length > 0 ? estimate(values).mean : undefined)
const median = (values) => spreadOf(values)?.median
const figuresOf = (runs, average) =>
  runs && {
    mbps: average(runs.map(({ mbps }) => mbps)),
    echoP95Ms: average(runs.flatMap(({ echoP95Ms }) => echoP95Ms ?? [])),
    spoiled: runs.filter(({ spoiled }) => spoiled).length,
  }

function cell(figures) {
  if (!figures) return '-'
  const echo = figures.echoP95Ms === undefined ? '' : ` (${Math.round(figures.echoP95Ms)})`
  return `${figures.mbps.toFixed(2)}${echo}${figures.spoiled > 0 ? `, ${figures.spoiled} spoiled` : ''}`
}

function ratioCell(ours, reference, limit) {
  if (!ours || !reference) return '-'
  const ratio = ours.mbps / reference.mbps
  if (Math.abs(ratio - 1) <= limit) return ratio.toFixed(2)
  process.exitCode = 1
  return `${ratio.toFixed(2)} (over ${100 * limit}% off)`
}

const scenarios = args._.length > 0 ? args._.map(String) : bundledScenarios().filter((name) => name.startsWith('wifi-'))
const stacks = args.stack ?? (args.racer && args.bench ? Object.keys(STACKS) : ['hopwise'])
const results = []
mkdirSync(args.out, { recursive: true })
for (const scenario of scenarios) {
  const sim = simulated(scenario)
  for (const stack of stacks) {
    results.push({
      scenario,
      stack,
      sim: stack === 'hopwise' ? sim : undefined,
      bench: args.bench ? benched(scenario, stack) : undefined,
      racer: args.racer && raced(scenario, stack, sim[0].durationMs),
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
console.log(
  `Goodput in Mb/s, and in brackets the 95th percentile of an echo in ms. Means of ${args.seeds} seeds, and medians of ${args.runs} runs.`,
)

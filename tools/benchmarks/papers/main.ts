// The default transport against the best of the papers', in the simulator: npm run bench:papers [SEEDS]
import { availableParallelism } from 'node:os'
import { formatRate } from '../../../daemon/host/format.js'
import { DEFAULT_TRANSPORT, TRANSPORTS } from '../../../src/transport/profiles.js'
import { print, printTable } from '../../cli/output.js'
import { runProgress } from '../../cli/progress.js'
import { runJobs } from '../../experiments/pool.js'
import { at } from '../../at.js'
import { Files } from '../../scenario/readers/files.js'
import type { Outcome } from '../../sim/results.js'
import { countArgument } from '../arguments.js'
import { geometricMean, mean } from '../measures.js'
import { jobOf, type Keys, seedsUpTo } from '../simulated.js'
import { MOVING, nameOf, STILL } from './rival-scenarios.js'
import { bottlenecks, UNFAIR_CHANNELS } from './sharing-scenarios.js'

const seeds = countArgument(0, 'SEEDS', 4)
const RIVALS = TRANSPORTS.map(({ name }) => name).filter((name) => name !== DEFAULT_TRANSPORT)
/** These are run with the network's aids, and so are the three that did best without. */
const ALWAYS_AIDED = ['rc-sack', 'freeze-newreno']
const meanOf = (outcomes: Outcome[] | undefined, measure: (outcome: Outcome) => number): number =>
  mean((outcomes ?? []).map(measure))

type Trial = [scenario: Keys, transport: string, plainAodv: boolean]

/** Gives the outcomes of each trial. */
async function simulate(label: string, trials: Trial[]): Promise<Outcome[][]> {
  const outcomes = trials.map((): Outcome[] => [])
  const jobs = trials.flatMap(([scenario, transport, plainAodv], trial) =>
    // One flow on a chain hardly depends on the seed.
    seedsUpTo(scenario.chain && !scenario.flows ? 1 : seeds).map((seed) => ({
      trial,
      ...jobOf({ ...scenario, plainAodv }, seed, transport),
    })),
  )
  const progress = runProgress(jobs.length, label)
  await runJobs(jobs, {
    files: new Files(print),
    threads: availableParallelism(),
    onProgress: (done) => progress.update(done),
    onOutcome: ({ trial }, outcome) => at(outcomes, trial).push(outcome),
  })
  progress.clear()
  return outcomes
}

for (const [title, scenarios] of [
  ['Moving', MOVING],
  ['Still', STILL],
] as const) {
  const rows: { name: string; ours: number; best: { name: string; ratio: number }[] }[] = []
  for (const scenario of scenarios) {
    const ranked = async (names: string[], isPlain: boolean): Promise<{ name: string; rateBps: number }[]> => {
      const outcomes = await simulate(
        title,
        names.map((name) => [scenario, name, isPlain]),
      )
      return names
        .map((name, index) => ({ name, rateBps: meanOf(outcomes[index], (one) => one.goodputBps) }))
        .sort((a, b) => b.rateBps - a.rateBps)
    }
    const ours = at(await ranked([DEFAULT_TRANSPORT], false), 0).rateBps
    const plain = await ranked(RIVALS, true)
    const aided = await ranked([...new Set([...plain.slice(0, 3).map(({ name }) => name), ...ALWAYS_AIDED])], false)
    const best = [at(plain, 0), at(aided, 0)].map(({ name, rateBps }) => ({ name, ratio: ours / rateBps }))
    rows.push({ name: nameOf(scenario), ours, best })
  }
  const overall = (column: number): string => geometricMean(rows.map(({ best }) => at(best, column).ratio)).toFixed(2)
  printTable(
    [title, 'Goodput', 'Times the best, plain', 'Times the best, aided'],
    [
      ...rows.map(({ name, ours, best }) => [
        name,
        formatRate(ours),
        ...best.map((one) => `${one.ratio.toFixed(2)} (${one.name})`),
      ]),
      ['Geometric mean', '', overall(0), overall(1)],
    ],
  )
  print()
}

const ours = (scenarios: [string, Keys][]): Trial[] =>
  scenarios.map(([, scenario]) => [scenario, DEFAULT_TRANSPORT, false])
const four = bottlenecks(Array<string>(4).fill(DEFAULT_TRANSPORT))
const [alike, mixed] = [
  await simulate('Sharing', ours(four)),
  await simulate('Sharing', ours(bottlenecks([DEFAULT_TRANSPORT, 'sack']))),
]
const sackShare = ({ flows }: Outcome): number => at(flows, 1).goodputBps / mean(flows.map((flow) => flow.goodputBps))
printTable(
  ['Bottleneck', "Jain's index of four", 'Link failures', "sack's part of its fair share"],
  four.map(([name], index) => [
    name,
    meanOf(alike[index], (one) => one.fairness ?? NaN).toFixed(3),
    meanOf(alike[index], (one) => one.linkFailures).toFixed(0),
    meanOf(mixed[index], sackShare).toFixed(2),
  ]),
)
print()

const cases = Object.entries(UNFAIR_CHANNELS).flatMap(([name, scenario]) =>
  [DEFAULT_TRANSPORT, 'newreno', 'tpa'].map((transport) => ({
    name,
    trial: [scenario, transport, transport !== DEFAULT_TRANSPORT] as const,
  })),
)
const shares = await simulate(
  'Sharing',
  cases.map(({ trial }) => [...trial]),
)
printTable(
  ['Channel', 'Transport', 'Flows, kb/s', "Jain's index"],
  cases.map(({ name, trial: [{ flows }, transport] }, index) => [
    name,
    transport,
    flows
      .map((_, flow) => Math.round(meanOf(shares[index], (one) => at(one.flows, flow).goodputBps / 1000)))
      .join(', '),
    meanOf(shares[index], (one) => one.fairness ?? NaN).toFixed(2),
  ]),
)

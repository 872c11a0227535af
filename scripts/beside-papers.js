// The default transport against the best of the papers', in the simulator: npm run bench:papers [SEEDS]
import { availableParallelism } from 'node:os'
import { formatRate } from '#daemon/host/format.js'
import { DEFAULT_TRANSPORT, TRANSPORTS } from '#src/transport/profiles.js'
import { print, printTable } from '#tools/cli/output.js'
import { runProgress } from '#tools/cli/progress.js'
import { runJobs } from '#tools/experiments/pool.js'
import { estimate } from '#tools/experiments/statistics.js'
import { overridesFrom } from '#tools/scenario/draft.js'
import { Files } from '#tools/scenario/readers/files.js'
import { MOVING, nameOf, STILL } from './rival-scenarios.js'
import { bottlenecks, UNFAIR_CHANNELS } from './sharing-scenarios.js'

const seeds = Number(process.argv[2] ?? 4)
const RIVALS = TRANSPORTS.map(({ name }) => name).filter((name) => name !== DEFAULT_TRANSPORT)
/** These are run with the network's aids, and so are the three that did best without. */
const ALWAYS_AIDED = ['rc-sack', 'freeze-newreno']
const meanOf = (outcomes, measure) => estimate(outcomes.map(measure)).mean

/** Each trial is a scenario, a transport and whether AODV is plain. Gives the outcomes of each. */
async function simulate(label, trials) {
  const outcomes = trials.map(() => [])
  const jobs = trials.flatMap(([scenario, transport, plainAodv], trial) =>
    // One flow on a chain hardly depends on the seed.
    Array.from({ length: scenario.chain && !scenario.flows ? 1 : seeds }, (_, seed) => {
      return { trial, overrides: overridesFrom({ ...scenario, plainAodv }), transport, seed: seed + 1 }
    }),
  )
  const progress = runProgress(jobs.length, label)
  await runJobs(jobs, {
    files: new Files(print),
    threads: availableParallelism(),
    onProgress: (done) => progress.update(done),
    onOutcome: ({ trial }, outcome) => outcomes[trial].push(outcome),
  })
  progress.clear()
  return outcomes
}

for (const [title, scenarios] of [
  ['Moving', MOVING],
  ['Still', STILL],
]) {
  const rows = []
  for (const scenario of scenarios) {
    const ranked = async (names, isPlain) => {
      const outcomes = await simulate(
        title,
        names.map((name) => [scenario, name, isPlain]),
      )
      return names
        .map((name, index) => ({ name, rateBps: meanOf(outcomes[index], (one) => one.goodputBps) }))
        .sort((a, b) => b.rateBps - a.rateBps)
    }
    const [{ rateBps: ours }] = await ranked([DEFAULT_TRANSPORT], false)
    const plain = await ranked(RIVALS, true)
    const aided = await ranked([...new Set([...plain.slice(0, 3).map(({ name }) => name), ...ALWAYS_AIDED])], false)
    const best = [plain[0], aided[0]].map(({ name, rateBps }) => ({ name, ratio: ours / rateBps }))
    rows.push({ name: nameOf(scenario), ours, best })
  }
  const geometricMean = (column) => Math.exp(meanOf(rows, ({ best }) => Math.log(best[column].ratio))).toFixed(2)
  printTable(
    [title, 'Goodput', 'Times the best, plain', 'Times the best, aided'],
    [
      ...rows.map(({ name, ours, best }) => [
        name,
        formatRate(ours),
        ...best.map((one) => `${one.ratio.toFixed(2)} (${one.name})`),
      ]),
      ['Geometric mean', '', geometricMean(0), geometricMean(1)],
    ],
  )
  print()
}

const ours = (scenarios) => scenarios.map(([, scenario]) => [scenario, DEFAULT_TRANSPORT, false])
const four = bottlenecks(Array(4).fill(DEFAULT_TRANSPORT))
const [alike, mixed] = [
  await simulate('Sharing', ours(four)),
  await simulate('Sharing', ours(bottlenecks([DEFAULT_TRANSPORT, 'sack']))),
]
const sackShare = ({ flows: [own, sack] }) => (2 * sack.goodputBps) / (own.goodputBps + sack.goodputBps)
printTable(
  ['Bottleneck', "Jain's index of four", 'Link failures', "sack's part of its fair share"],
  four.map(([name], index) => [
    name,
    meanOf(alike[index], (one) => one.fairness).toFixed(3),
    meanOf(alike[index], (one) => one.linkFailures).toFixed(0),
    meanOf(mixed[index], sackShare).toFixed(2),
  ]),
)
print()

const cases = Object.entries(UNFAIR_CHANNELS).flatMap(([name, scenario]) =>
  [DEFAULT_TRANSPORT, 'newreno', 'tpa'].map((transport) => ({
    name,
    trial: [scenario, transport, transport !== DEFAULT_TRANSPORT],
  })),
)
const shares = await simulate(
  'Sharing',
  cases.map(({ trial }) => trial),
)
printTable(
  ['Channel', 'Transport', 'Flows, kb/s', "Jain's index"],
  cases.map(({ name, trial: [{ flows }, transport] }, index) => [
    name,
    transport,
    flows.map((_, flow) => Math.round(meanOf(shares[index], (one) => one.flows[flow].goodputBps / 1000))).join(', '),
    meanOf(shares[index], (one) => one.fairness).toFixed(2),
  ]),
)

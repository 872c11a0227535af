import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { explained, gainsWithout } from '#tools/experiments/papers/causes.js'
import { allOf, equal, gain, sized } from '#tools/experiments/papers/claims.js'
import { scenarioFor } from '#tools/experiments/papers/experiment.js'
import { drawChart } from '#tools/experiments/report/chart.js'
import { PAPERS, reproduce } from '#tools/experiments/reproduce.js'
import { Files } from '#tools/scenario/readers/files.js'
import { hopwise, scratch } from '../support/cli.js'
import { near } from '../support/scenarios.js'

t.test('a verdict follows from the interval', async (t) => {
  const verdict = (mean, ci95) => sized({ mean, ci95 }, -0.4)
  t.same([verdict(-0.3, 0.1), verdict(-0.1, 0.05), verdict(-0.9, 0.05)], ['reproduced', 'partly', 'partly'])
  t.same([verdict(-0.4, 0.5), verdict(0.4, 0.1), verdict(-0.4, null)], Array(3).fill('not reproduced'))
  t.same(
    [0.01, 0.04, 0.06].map((mean) => equal({ mean, ci95: 0.02 })),
    ['reproduced', 'partly', 'not reproduced'],
  )
  t.equal(allOf([true, false]), 'partly')
})

t.test('a gain is paired by seed, and leaves out a pair with a gap', async (t) => {
  const { mean, ci95 } = gain([11, 110, NaN, 1100], [10, 100, 5, 1000])
  near(t, mean, 0.1, 1e-9)
  t.ok(ci95 < 1e-9)
})

t.test('a cause is named only if the gain is clear without it', async (t) => {
  const guess = (cause, mean) => () => gainsWithout(cause, 'Without', { mean, ci95: 0.1 })
  const causeOf = async (verdict, ...tests) => (await explained({ verdict }, ...tests)).cause
  t.equal(
    await causeOf('not reproduced', guess('a', 0.05), guess('b', 0.3)),
    'Confirmed: b. Without, the gain is +30 ± 10%.',
  )
  t.match(await causeOf('not reproduced', guess('a', -0.3)), /^No cause was found. Not confirmed: a/)
  t.equal(await causeOf('partly', guess('b', 0.3)), undefined)
})

t.test('a chart has round ticks, and its labels stay text', async (t) => {
  const drawn = drawChart({ title: '', xLabel: '', yLabel: '', lines: [{ name: '', points: [{ x: 0, y: 87 }] }] }).text
  t.same(
    [...drawn.matchAll(/"end">(\d+)/g)].map(([, label]) => Number(label)),
    [0, 20, 40, 60, 80, 100],
  )
  const { text } = drawChart({
    title: '<script>',
    xLabel: '',
    yLabel: '',
    lines: [{ name: '"&', points: [{ x: 0, y: NaN }] }],
  })
  t.notMatch(text, /<script|NaN/)
})

const files = new Files(() => {})
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([key, one]) => [key, change(one)]))

function checkFolder(t, folder, experiments) {
  const report = readFileSync(join(folder, 'report.html'), 'utf8')
  t.notMatch(report, /NaN|undefined|Infinity|<script|src=|href="[^#]/, 'the report is whole, and needs nothing else')
  for (const { name, claims } of experiments) {
    t.ok(claims.length >= 2 && claims.every(({ ours }) => report.includes(ours)), name)
    const [, ...runs] = readFileSync(join(folder, `${name}.jsonl`), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse)
    t.ok(runs.length > 0 && runs.every(({ flows }) => flows.every(({ intact }) => intact)))
  }
}

t.test('all six papers make one report, even from runs too short to give every figure', async (t) => {
  const cutShort = (setting) => (seed) => ({ ...scenarioFor(setting, seed), duration: '1s' })
  const briefly = (lab) => ({
    ...lab,
    run: (part, all, transports, options) =>
      lab.run(part, mapValues(all, cutShort), part === 'on Wi-Fi' ? ['hopwise'] : transports, {
        ...options,
        maxSeeds: 1,
      }),
  })
  const folder = scratch(t)
  const sections = await reproduce(
    PAPERS.map((paper) => ({ ...paper, run: (lab) => paper.run(briefly(lab)) })),
    { seeds: 2, isQuick: true, traces: [], files, folder, threads: 1, onStart: () => () => {}, onSection() {} },
  )
  t.same(
    sections.map(({ name }) => name),
    ['route-control', 'simelfn', 'tcp-fsr', 'tpa', 'freeze-triggers', 'erott'],
  )
  checkFolder(t, folder, sections)
})

t.test('the command runs a paper, and prints what it wrote', async (t) => {
  const out = scratch(t)
  const { status, stdout } = await hopwise([
    'reproduce',
    'simelfn',
    '--quick',
    '--seeds',
    '2',
    '--jobs',
    '1',
    '--json',
    '--out',
    out,
  ])
  t.equal(status, 0)
  const { experiments } = JSON.parse(stdout)
  t.match(experiments, [{ name: 'simelfn' }])
  checkFolder(t, out, experiments)
  t.match(
    readFileSync(join(out, 'simelfn.jsonl'), 'utf8'),
    '"simelfn:initialWindow=2:minRtoMs=1000:sendTimeoutMs=30000"',
  )
})

t.test('a paper that is not known is refused with the list', async (t) => {
  t.match(await hopwise(['reproduce', 'reno']), {
    status: 2,
    stderr: /no experiment "reno": choose from route-control/,
  })
})

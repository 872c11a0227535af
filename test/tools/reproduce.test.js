import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { allOf, equal, gain, sized } from '#tools/experiments/papers/claims.js'
import { drawChart, ticks } from '#tools/experiments/report/chart.js'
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

t.test('a chart has round ticks, and its labels stay text', async (t) => {
  t.same(ticks(0, 87), [0, 20, 40, 60, 80, 100])
  const { text } = drawChart({
    title: '<script>',
    xLabel: '',
    yLabel: '',
    lines: [{ name: '"&', points: [{ x: 0, y: NaN }] }],
  })
  t.notMatch(text, /<script|NaN/)
})

t.test('reproduce --quick covers all six papers', { timeout: 400_000 }, async (t) => {
  t.setTimeout(400_000)
  const out = scratch(t)
  const { status, stdout } = await hopwise(['reproduce', '--quick', '--seeds', '2', '--json', '--out', out])
  t.equal(status, 0)
  const { experiments } = JSON.parse(stdout)
  t.same(
    experiments.map(({ name }) => name),
    ['route-control', 'simelfn', 'tcp-fsr', 'tpa', 'freeze-triggers', 'erott'],
  )
  const report = readFileSync(join(out, 'report.html'), 'utf8')
  t.notMatch(report, /NaN|undefined|Infinity|<script|src=|href="[^#]/, 'the report is whole, and needs nothing else')
  for (const { name, claims } of experiments) {
    t.ok(claims.length >= 2 && claims.every(({ ours }) => report.includes(ours)), name)
    const [, ...runs] = readFileSync(join(out, `${name}.jsonl`), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse)
    t.ok(
      runs.length > 0 && runs.every(({ scenario, flows }) => scenario.plainAodv && flows.every(({ intact }) => intact)),
    )
  }
})

t.test('a paper that is not known is refused with the list', async (t) => {
  t.match(await hopwise(['reproduce', 'reno']), {
    status: 2,
    stderr: /no experiment "reno": choose from route-control/,
  })
})

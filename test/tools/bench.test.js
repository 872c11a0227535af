import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { measureStack } from '#tools/experiments/bench/bench.js'
import { contenderNamed } from '#tools/experiments/bench/contenders.js'
import { nextHops } from '#tools/experiments/bench/kernel-routes.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { hopwise, scratch } from '../support/cli.js'
import { lacksNamespaces } from '../support/emulation.js'
import { scenarioOf, written } from '../support/scenarios.js'

const SWAP = `
duration: 4s
radio: { rate: 2mbit, delay: 0ms }
links: [{ between: [a, b] }, { between: [b, d] }, { between: [a, c], up: false }, { between: [c, d] }]
events: [{ at: 1s, up: [a, c] }, { at: 1.5s, down: [a, b] }]
flows: [{ from: a, to: d }]
`
const skipFor = (...names) =>
  lacksNamespaces() || (names.map((name) => contenderNamed(name).obstacle()).find(Boolean) ?? false)

t.test(
  'it runs Hopwise beside the kernel, and writes a report',
  { skip: skipFor('cubic-perfect', 'cubic-tun') },
  async (t) => {
    const [out, path] = [scratch(t), written(t, SWAP, '<b>.yaml')]
    const stacks = ['hopwise', 'cubic-perfect', 'cubic-tun']
    const { status, stdout } = await hopwise([
      'bench',
      path,
      '--stack',
      stacks.join(),
      '--runs',
      '1',
      '--jobs',
      '3',
      '--out',
      out,
      '--json',
    ])
    t.equal(status, 0)
    const { runs, summary, scenarios } = JSON.parse(stdout)
    t.same(
      summary.map(({ stack }) => stack),
      stacks,
    )
    t.same(scenarios[0].linkChangesMs, [1000, 1500])
    for (const { stack, intact, goodputBps, sentPerDelivered, seriesBps } of runs) {
      t.ok(intact && goodputBps < 2.1e6 && sentPerDelivered > 2, `${stack} keeps to the rate, over two hops`)
      t.ok(
        seriesBps.slice(7).some((rateBps) => rateBps > 0),
        `${stack} goes on by the other relay`,
      )
    }
    const html = readFileSync(join(out, 'bench.html'), 'utf8')
    t.ok(html.includes('stroke-dasharray') && html.includes('&#60;b&#62;.yaml') && !html.includes('<b>.yaml'))
  },
)

for (const name of ['cubic-babeld-fast', 'cubic-yggdrasil']) {
  t.test(`${name} carries a flow`, { skip: skipFor(name) }, async (t) => {
    const contender = { ...contenderNamed(name), settleMs: 3000 }
    const run = await measureStack(scenarioOf({ chain: 2, duration: '1s' }), contender, new AbortController().signal)
    t.ok(run.intact && run.goodputBps > 0)
  })
}

t.test('perfect routes take the cheapest path, and of equals the one they have', async (t) => {
  const diamond = [
    [0, 1],
    [0, 2],
    [1, 3],
    [2, 3],
  ].map(([a, b]) => ({ a, b }))
  for (const via of [1, 2]) t.equal(nextHops(diamond, () => 1, 3, new Map([[0, via]])).get(0), via)
  t.equal(nextHops([...diamond, { a: 0, b: 3 }], (a, b) => (Math.abs(a - b) === 3 ? 4 : 1), 3, new Map()).get(0), 1)
})

t.test('a spread has the median', async (t) => {
  t.same(
    [spreadOf([10, 1, 2]), spreadOf([1, 2]), spreadOf([])],
    [{ median: 2, min: 1, max: 10 }, { median: 1.5, min: 1, max: 2 }, null],
  )
})

t.test('wrong usage is refused before any run', async (t) => {
  t.match(await hopwise(['bench', '--stack', 'quic']), { status: 2, stderr: 'there is no stack "quic"' })
  t.match(await hopwise(['bench', 'grid']), { status: 2, stderr: 'cannot have "datagrams"' })
})

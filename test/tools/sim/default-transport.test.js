// What the default transport and the network's aids achieve together, in virtual time.
import t from 'tap'
import { bottlenecks } from '#tools/benchmarks/papers/sharing-scenarios.js'
import { run } from '../../support/scenarios.js'

const PATH = [
  ['a', 'b'],
  ['b', 'c'],
  ['c', 'd'],
].map((between) => ({ between }))
const path = (more, links = []) => ({
  duration: '20s',
  radio: { rate: '2mbit' },
  links: [...PATH, ...links],
  flows: [{ from: 'a', to: 'd' }],
  ...more,
})
const slow = (transports) => bottlenecks(transports).filter(([name]) => /\b2 Mb/.test(name))

t.test('a shortcut that is poor either way, or works one way, costs little', async (t) => {
  const { goodputBps: alone } = run(path())
  const shortcuts = [
    { loss: '50%' },
    { loss: '90%' },
    { reverse: { loss: '60%' } },
    { reverse: { loss: '100%' } },
    { loss: '100%', reverse: { loss: '0%' } },
  ]
  for (const between of [
    ['a', 'd'],
    ['b', 'd'],
  ]) {
    for (const quality of shortcuts) {
      const share = run(path({}, [{ between, ...quality }])).goodputBps / alone
      t.ok(share > 0.85, `${between} ${JSON.stringify(quality)}: ${share}`)
    }
  }
})

t.test('a poor link is still used where there is no other', async (t) => {
  const { goodputBps, overhead } = run({ chain: 1, duration: '20s', radio: { rate: '2mbit', loss: '50%' } })
  t.ok(
    goodputBps > 450_000 && overhead.routingBytes < 4000,
    `${goodputBps} b/s, ${overhead.routingBytes} B of searches`,
  )
})

t.test('a relay that gives way to another stalls it briefly, and what was on the link is not lost', async (t) => {
  const events = [
    { at: '2s', up: ['b', 'e'] },
    { at: '2s', up: ['e', 'd'] },
    { at: '3s', partition: ['c'] },
  ]
  for (let seed = 1; seed <= 5; seed++) {
    const [flow] = run(
      path({ duration: '4s', radio: { rate: '20mbit', delay: '0ms' }, events }, [{ between: ['b', 'e'], up: false }]),
      { seed },
    ).flows
    t.ok(flow.longestStallMs < 300 && flow.timeouts === 0, `seed ${seed}: ${flow.longestStallMs} ms`)
  }
})

t.test('a partition that heals far from the source is noticed at once', async (t) => {
  for (const lengthMs of [2100, 3300, 3700, 6400]) {
    const events = [
      { at: '1s', down: ['b', 'c'] },
      { at: `${1000 + lengthMs}ms`, up: ['b', 'c'] },
    ]
    const [{ longestStallMs }] = run(path({ duration: '9s', radio: { rate: '5mbit' }, events })).flows
    t.ok(longestStallMs - lengthMs < 300, `${longestStallMs - lengthMs} ms after ${lengthMs}`)
  }
})

t.test('four flows share a bottleneck evenly, and SACK keeps at least half its share beside one', async (t) => {
  for (const [name, scenario] of slow(Array(4).fill('hopwise'))) t.ok(run(scenario).fairness >= 0.95, name)
  for (const [name, scenario] of slow(['hopwise', 'sack'])) {
    // On the shared medium this holds only where the radio reports failures.
    const [ours, sack] = run(scenario, { set: ['radio.failureReports=true'] }).flows.map(({ goodputBps }) => goodputBps)
    t.ok(Math.min(ours, sack) > (ours + sack) / 4, `${name}: ${ours} and ${sack}`)
  }
})

t.test('where no hop can see its queue, it shares by loss alone', async (t) => {
  const [[, scenario]] = slow(['hopwise', 'sack'])
  const [ours, sack] = run({ ...scenario, plainAodv: true }).flows.map(({ goodputBps }) => goodputBps)
  t.ok(Math.min(ours, sack) > (ours + sack) / 4, `${ours} and ${sack}`)
})

t.test('a bulk flow does not hold up a light one on the same links', async (t) => {
  const flows = [
    { from: 'a', to: 'd', transport: 'sack' },
    { from: 'a', to: 'd', rate: '16kbit', datagrams: 100 },
  ]
  const [bulk, light] = run(path({ flows })).flows
  t.ok(
    light.delivered > 0.99 && light.meanDelayMs < bulk.meanDelayMs / 2,
    `${light.meanDelayMs} and ${bulk.meanDelayMs} ms`,
  )
})

t.test('traffic both ways on a link starves neither way', async (t) => {
  const flows = [
    { from: 0, to: 1 },
    { from: 0, to: 1 },
    { from: 1, to: 0 },
  ]
  t.ok(run({ chain: 1, duration: '5s', radio: { rate: '20mbit', delay: '0ms' }, flows }).goodputBps > 31e6)
})

t.test('contention on a shared channel is seldom taken for a break', async (t) => {
  const chain = { chain: 4, duration: '30s', radio: { medium: 'shared' } }
  const [ours, plain] = [run(chain), run({ ...chain, plainAodv: true }, { transport: 'sack' })]
  t.ok(
    ours.linkFailures <= 3 && ours.linkFailures < plain.linkFailures / 3,
    `${ours.linkFailures} and ${plain.linkFailures}`,
  )
})

t.test('an idle node sends under 200 bytes a second, with few neighbours or many', async (t) => {
  for (const [columns, spacing] of [
    [3, '200m'],
    [30, '5m'],
  ]) {
    const { overhead } = run({ grid: { rows: 1, columns, spacing }, flows: [], duration: '60s' })
    // Each hello has 62 bytes of headers too.
    const helloBytes = 23 + 4 * (spacing === '5m' ? columns - 1 : 1)
    const bytesASecond = (overhead.helloBytes / columns / 60) * (1 + 62 / helloBytes)
    t.ok(bytesASecond > 10 && bytesASecond < 200, `${bytesASecond}`)
  }
})

import { join } from 'node:path'
import t from 'tap'
import { Receiver } from '#src/transport/receiver.js'
import { DATA, needsData } from '../../support/reference-data.js'
import { fixture, near, run } from '../../support/scenarios.js'

const AS_NS2 = { radio: { medium: 'shared' }, plainAodv: true, segment: 1000 }

t.test("chains on the shared medium agree with ns-2's", async (t) => {
  const kbps = (chain, maxWindow) => run({ ...AS_NS2, chain, maxWindow }, { transport: 'newreno' }).goodputBps / 1000
  for (const [hops, ns2] of [
    [1, 1284],
    [2, 641],
    [3, 426],
    [4, 319],
    [6, 212],
    [8, 159],
  ])
    near(t, kbps(hops, 1), ns2, 0.1, `${hops} hops:`)
  // docs/benchmarks.md says why 8 hops is not among these.
  for (const [hops, ns2] of [
    [1, 1257],
    [2, 645],
    [3, 373],
    [4, 268],
    [6, 201],
  ]) {
    const wide = kbps(hops, 32)
    near(t, wide, ns2, 0.3, `${hops} hops:`)
    if (hops >= 4) t.ok(wide < kbps(hops, 1), 'a large window loses to a window of one')
  }
})

t.test('a flow runs while a relay is in range, and its stall counts the wait before and after', async (t) => {
  const [flow] = run({
    mobility: fixture('crossing.movements'),
    radio: { rate: '500kbit' },
    flows: [{ from: 0, to: 1 }],
  }).flows
  near(t, flow.bytes, (30 * 500_000 * 1367) / 1474 / 8, 0.1)
  near(t, flow.longestStallMs, 25_500, 0.05)
  t.ok(flow.intact)
})

t.test('flows of fixed size, at a constant rate and of datagrams', async (t) => {
  const flows = [
    { from: 0, to: 1, size: '1MB', start: '2s' },
    { from: 1, to: 2, rate: '80kbit', stop: '10s', transport: 'sack' },
    { from: 3, to: 2, rate: '80kbit', datagrams: 100 },
  ]
  const links = [{ between: [0, 1] }, { between: [1, 2] }, { between: [2, 3], loss: '20%', delay: '7ms' }]
  const [sized, paced, datagrams] = run({ links, flows, duration: '20s', radio: { medium: 'links' } }).flows
  t.equal(sized.bytes, 1e6)
  near(t, sized.completedMs, (8e6 / 2e6) * 1076, 0.05)
  t.hasStrict(paced, { transport: 'sack', completedMs: null, retransmissions: 0 })
  near(t, paced.goodputBps, 80_000, 0.02)
  t.ok(paced.longestStallMs < 50, 'the wait between writes is no stall')
  t.ok(datagrams.delivered > 0.98 && datagrams.meanDelayMs > 7)
})

for (const medium of ['links', 'shared']) {
  for (const plainAodv of [false, true]) {
    t.test(`a flow outlives the crash of each of its nodes: ${medium}, plain AODV ${plainAodv}`, async (t) => {
      const events = [0, 1, 2].flatMap((node) => [
        { at: `${2 + 15 * node}s`, crash: node },
        { at: `${4 + 15 * node}s`, reboot: node },
      ])
      const flows = [{ from: 0, to: 2, size: '1MB', rate: '200kbit' }]
      const [flow] = run({ chain: 2, duration: '90s', radio: { medium }, plainAodv, events, flows }).flows
      t.hasStrict(flow, { bytes: 1e6, intact: true, reconnections: 2 })
      t.ok(flow.longestStallMs >= 2000)
    })

    t.test(`a shortcut that works one way is not used: ${medium}, plain AODV ${plainAodv}`, async (t) => {
      const links = [{ between: [0, 1] }, { between: [1, 2] }, { between: [0, 2], reverse: { loss: '100%' } }]
      const [flow] = run({
        links,
        duration: '60s',
        radio: { medium },
        plainAodv,
        flows: [{ from: 0, to: 2, size: '500kB' }],
      }).flows
      t.equal(flow.bytes, 500_000)
    })
  }
}

t.test('one wrong byte is noticed', async (t) => {
  const { accept } = Receiver.prototype
  t.teardown(() => (Receiver.prototype.accept = accept))
  let count = 0
  Receiver.prototype.accept = function (data) {
    if (++count === 20) data.payload[5] ^= 1
    return accept.call(this, data)
  }
  t.equal(run({ chain: 1, duration: '1s' }).flows[0].intact, false)
})

t.test('drops have their true cause, and equal flows are called fair', async (t) => {
  const causes = (radio) => {
    const { drops } = run({ chain: 5, duration: '20s', plainAodv: true, radio }, { transport: 'sack' })
    return Object.keys(drops).filter((cause) => drops[cause] > 0 && cause !== 'noRoute')
  }
  t.same([causes({}), causes({ loss: '3%' }), causes({ medium: 'shared' })], [['queue'], ['channel'], ['collision']])
  const links = [{ between: [0, 1] }, { between: [2, 3] }, { between: [4, 5], up: false }]
  const flows = [0, 2, 4].map((from) => ({ from, to: from + 1 }))
  t.equal(run({ links, flows, duration: '5s' }).fairness, 0.667)
})

t.test('a series has the window, the round trip and the route events, and recording it changes nothing', async (t) => {
  const scenario = {
    chain: 2,
    duration: '6s',
    events: [
      { at: '2s', down: [0, 1] },
      { at: '3s', up: [0, 1] },
    ],
  }
  const { series, ...outcome } = run(scenario, { recordsSeries: true })
  t.same(outcome, run(scenario))
  t.match(
    series.find(({ event }) => event === 'acked'),
    { sequence: 3 * 1367, cwnd: 12, rttMs: Number },
  )
  const times = (kind) => series.filter(({ event }) => event === kind).map(({ atMs }) => Math.floor(atMs / 1000))
  t.same([times('frozen'), times('thawed')], [[2], [3]])
})

t.test('flows cross the maps of Leipzig and Berlin', needsData, async (t) => {
  for (const city of ['leipzig', 'berlin']) {
    const { flows } = run({
      topology: join(DATA, `topology/freifunk-${city}.json`),
      duration: '30s',
      radio: { rate: '1mbit' },
      flows: [{ random: 4, size: '100kB' }],
    })
    t.same(
      flows.map(({ bytes, intact }) => [bytes, intact]),
      Array(4).fill([100_000, true]),
      city,
    )
  }
})

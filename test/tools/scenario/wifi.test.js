import t from 'tap'
import { pathLossOf } from '#tools/scenario/path-loss.js'
import { inspected, near, scenarioOf, written } from '../../support/scenarios.js'

function lossesOf(source) {
  const scenario = scenarioOf(source, { medium: 'wifi' })
  return pathLossOf(scenario, scenario.radio.wifi)
}

t.test('in open air the loss follows the distance, and events cut it at any distance', async (t) => {
  const loss = lossesOf({
    nodes: [
      { id: 0, x: 0, y: 0 },
      { id: 1, x: 10, y: 0, moves: [{ at: '0s', x: 1000, y: 0, speed: '90m/s' }] },
    ],
    events: [
      { at: '2s', down: [0, 1] },
      { at: '3s', up: [0, 1] },
      { at: '4s', partition: [1] },
      { at: '11s', heal: true },
    ],
  })
  t.same(
    [-5000, 1000, 2000, 4000, 11_000, 1000].map((atMs) => loss(0, 1, atMs).toFixed(1)),
    ['76.7', '106.7', 'Infinity', 'Infinity', '136.7', '106.7'],
  )
  near(t, lossesOf({ chain: 2 })(0, 2, 0), 46.7 + 30 * Math.log10(70), 1e-9, 'a chain has hops of 35 m:')
})

t.test('a listed link has its own loss or signal each way, and other pairs have one loss', async (t) => {
  const links = [{ between: [0, 1], signal: '-70 dBm', reverse: { pathLoss: '95dB' } }, { between: [1, 2] }]
  const events = [
    { at: '1s', down: [1, 2] },
    { at: '2s', partition: [2] },
  ]
  const loss = lossesOf({ links, events, radio: { txPower: '20dBm', unlinkedLoss: '100dB' } })
  t.same([loss(0, 1, 0), loss(1, 0, 0), loss(2, 1, 0), loss(0, 2, 0)], [90, 95, 80, 100])
  t.same([loss(1, 2, 1000), loss(1, 2, 2000)], [100, Infinity])
  t.equal(lossesOf({ links })(0, 2, 0), Infinity)
})

t.test(
  "a map's links may give a loss or a signal, and a key of that name with another meaning is passed over",
  async (t) => {
    const links = [
      { source: 'a', target: 'b', signal: -60 },
      { source: 'b', target: 'a', properties: { signal: '-65 dBm' } },
      { source: 'b', target: 'c', pathLoss: '99', properties: null },
      { source: 'c', target: 'd', signal: 'good' },
      { source: 'd', target: 'e', signal: 75 },
    ]
    const topology = written(t, JSON.stringify({ links }))
    const loss = lossesOf({ topology })
    t.same([loss(0, 1, 0), loss(1, 0, 0), loss(2, 1, 0), loss(2, 3, 0), loss(3, 4, 0)], [76, 81, 99, 80, 80])
    t.match(inspected(topology).warnings, [/links.3: a "signal"/])
  },
)

t.test('what Wi-Fi cannot use is warned of, or refused with its place', async (t) => {
  const warningsOf = (text, flags) => inspected(written(t, text), flags).warnings
  t.match(warningsOf('chain: 2\nradio: {rate: 2mbit, range: 100}', { medium: 'wifi' }), [/radio.range/, /rate control/])
  t.match(warningsOf('links: [{between: [0, 1], rate: 6mbit}]', { medium: 'wifi' }), [/links.0: a link's own rate/])
  t.match(warningsOf('chain: 2', { fading: '1' }), [/^--fading: it is not used/])
  for (const [text, flags, message] of [
    ['chain: 1', { medium: 'wifi', rate: '2mbit' }, /^--rate: the rates of Wi-Fi are 6, 9/],
    ['chain: 1\nradio: {medium: wifi, rate: 11mbit}', {}, /test.yaml:2: radio.rate: the rates/],
    ['chain: 1', { fading: '0.2' }, /^--fading: write 0 for none/],
    ['chain: 1\nradio: {txPower: 40mW}', {}, /radio.txPower: .*-70dBm/],
    ['links: [{between: [0, 1], signal: -60, pathLoss: 70}]', {}, /links.0: .*not both/],
    ['chain: 1\nflows: [{from: 0, to: 1, echo: 1s, size: 1MB}]', {}, /flows.0: a flow with "echo"/],
    ['chain: 1\nduration: 9h\nflows: [{from: 0, to: 1, echo: 1ms}]', {}, /more than 10,000,000 echoes/],
  ])
    t.throws(() => scenarioOf(text, flags), { code: 'EINVAL', message })
})

t.test('failures are reported only to plain AODV on the shared medium, or where the scenario asks', async (t) => {
  const reports = (plainAodv, radio) => scenarioOf({ chain: 1, plainAodv, radio }).radio.failureReports
  t.same(
    [reports(true, { medium: 'shared' }), reports(false, { medium: 'shared', failureReports: true })],
    [true, true],
  )
  t.same(
    [
      reports(false, { medium: 'shared' }),
      reports(true, { medium: 'wifi' }),
      reports(true, { medium: 'shared', failureReports: false }),
    ],
    [false, false, false],
  )
})

import { readFileSync } from 'node:fs'
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { Stack } from '#src/stack.js'
import { bundledPath, bundledScenarios } from '#tools/scenario/draft.js'
import { rangeChanges } from '#tools/scenario/range-links.js'
import { jsonSchema, MAX_DATAGRAM_BYTES } from '#tools/scenario/schema.js'
import { timeline } from '#tools/scenario/timeline.js'
import { distance, positionAt, trackOf } from '#tools/scenario/track.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { fixture, inspected, scenarioOf } from '../../support/scenarios.js'

const changesOf = (scenario) =>
  [...timeline(scenario)]
    .filter(({ atMs }) => atMs > 0)
    .map(
      ({ atMs, kind, a, b, isUp, node }) =>
        `${atMs / 1000} ${kind === 'link' ? `${a}-${b} ${isUp ? 'up' : 'down'}` : `${kind} ${node}`}`,
    )

t.test('version 1 reads with its units, its defaults, and flags before its own values', async (t) => {
  const text = `
    version: "1"
    description:
    duration: 1.5min
    segment: 1kB
    radio: { medium: Shared, rate: 5.5Mbit, delay: 500us, loss: 2 %, queue: 20ms }
    links:
      - { between: [a, B], loss: 10%, reverse: { rate: 250kbit } }
    flows:
      - { from: A, to: b, size: 2MiB, start: 1s, maxWindow: 4 }
      - { from: B, to: a, rate: 8kbit, datagrams: 100 }`
  t.hasStrict(scenarioOf(text), {
    durationMs: 90_000,
    ids: ['a', 'B'],
    radio: {
      medium: 'shared',
      rateBps: 5.5e6,
      delayMs: 0.5,
      loss: 0.02,
      queue: { ms: 20 },
      rangeM: 250,
      carrierSenseM: 550,
    },
    layout: { links: [{ forward: { loss: 0.1 }, reverse: { loss: 0.1, rateBps: 250_000 } }] },
    flows: [
      { from: 0, to: 1, startMs: 1000, load: { bytes: 2 ** 21, segmentBytes: 1000, maxWindowSegments: 4 } },
      { from: 1, to: 0, load: { kind: 'datagrams', intervalMs: 100 } },
    ],
  })
  const flagged = scenarioOf(text, { loss: '0%', duration: '5', 'max-window': '9', set: ['flows.0.size=1kB'] })
  t.hasStrict(flagged, {
    durationMs: 5000,
    radio: { loss: 0 },
    flows: [{ load: { bytes: 1000, maxWindowSegments: 9 } }],
  })
  t.same(flagged.layout.links[0].forward, {})
  t.hasStrict(scenarioOf('grid: {rows: 2, columns: 2}', { chain: '4' }), {
    ids: ['0', '1', '2', '3', '4'],
    flows: [{ from: 0, to: 4 }],
  })
  t.hasStrict(scenarioOf('links: [{between: ["aa:01", "aa:02"]}]', { flow: ['aa:02:aa:01'] }).flows, [
    { from: 1, to: 0 },
  ])
})

t.test('a mistake is named, with its place', async (t) => {
  const cases = [
    ['chain: 3\ndurration: 5s', /test.yaml:2: durration: "durration" is not a known key/],
    ['chain: 3\nradio:\n  los: 1%', /test.yaml:3: radio.los: "los"/],
    ['chain: 3\nradio:\n  rate: 2', /test.yaml:3: radio.rate: "2" has no unit: write it like 2mbit/],
    ['chain: 3\nradio: {loss: 0.1}', /radio.loss: "0.1" has no unit/],
    ['chain: 3\nradio: {rate: 2mbps}', /could be bits or bytes/],
    ['chain: 3\nradio: {loss: 101%}', /outside the limits, 0% to 100%/],
    [
      'chain: 3\nflows:\n  - {from: 0, to: 9}',
      /test.yaml:3: flows.0.to: there is no node "9"; the nodes are 0, 1, 2, 3/,
    ],
    ['chain: 3\nflows: [{from: 1, to: 1}]', /two different nodes/],
    ['chain: 3\nflows: [{from: 0, to: 1, transport: quic}]', /flows.0.transport: there is no transport "quic"/],
    ['chain: 3\nevents: [{at: 1s, crash: x}]', /events.0: there is no node "x"/],
    ['chain: 3\nevents: [{at: 1s}]', /exactly one of/],
    ['chain: 3\nevents: [{crash: 1}]', /events.0.at: this key is missing/],
    ['chain: 3\nchain: 4', /test.yaml:2: .*unique/],
    ['chain: 3\ngrid: {rows: 1, columns: 2}', /already given by "chain"/],
    ['duration: 5s', /no nodes are given/],
    ['version: 2\nwormholes: 1', /reads version 1 only/],
    [`chain: 1\ntraffic: ${fixture('two-flows.tcl')}`, /two-flows.tcl:17: there is no node "2"/],
    [`mobility: ${fixture('triangle.json')}`, /not a mobility file, but a topology file/],
    ['chain: 3\nduration: 9999h', /outside the limits/],
    ['grid: {rows: 10000, columns: 10000}', /more than 20,000 nodes/],
    ['chain: 1\nduration: 100h\nevents: [{at: 0s, every: 1ms, heal: true}]', /more than 1,000,000 events/],
    ['waypoint: {nodes: 20000, width: 10, height: 10, speed: 100m/s}', /more than 10,000,000 waypoints/],
  ]
  for (const [text, message] of cases) t.throws(() => scenarioOf(text), { code: 'EINVAL', message })
  t.throws(() => scenarioOf('chain: 3', { delay: '2' }), { message: /^--delay: "2" has no unit/ })
  t.throws(() => scenarioOf('chain: 3', { set: ['__proto__.polluted=1'] }), { message: /no key/ })
})

t.test('events take links down, cut the network in two, and repeat', async (t) => {
  const events = [
    { at: '1s', every: '6s', down: [0, 1] },
    { at: '2s', partition: [0, 3] },
    { at: '3s', up: [0, 1] },
    { at: '4s', heal: true },
    { at: '5s', crash: 2 },
    { at: '6s', up: [0, 3] },
  ]
  t.same(changesOf(scenarioOf({ chain: 3, duration: '8s', events })), [
    '1 0-1 down',
    '2 2-3 down',
    '4 0-1 up',
    '4 2-3 up',
    '5 crash 2',
    '7 0-1 down',
  ])
})

t.test('random waypoint keeps to its area, speeds, pauses and static share, and to its seed', async (t) => {
  const waypoint = { nodes: 10, width: 300, height: 100, minSpeed: '2m/s', speed: '4m/s', pause: '5s', static: '30%' }
  const tracksOf = (seed) => scenarioOf({ waypoint, duration: '10min' }, { seed }).layout.tracks
  const tracks = tracksOf(1)
  t.same(
    tracks.map((track) => track.length === 1),
    [true, true, true, ...Array(7).fill(false)],
  )
  t.ok(tracks.flat().every(({ x, y }) => x >= 0 && x <= 300 && y >= 0 && y <= 100))
  const legs = tracks.flatMap((track) =>
    track.slice(1).map((to, at) => ({ metres: distance(track[at], to), ms: to.atMs - track[at].atMs })),
  )
  t.ok(
    legs.every(({ metres, ms }) =>
      metres === 0 ? Math.round(ms) === 5000 : metres / ms >= 0.002 && metres / ms <= 0.004,
    ),
  )
  t.same(tracksOf(1), tracks)
  t.notSame(tracksOf(2), tracks)
})

t.test('link changes agree with the distances, for any movement', async (t) => {
  const wrong = []
  for (let seed = 1; seed <= 20; seed++) {
    const random = seededRandom(seed)
    const point = () => ({ x: 900 * random(), y: 900 * random(), z: 50 * random() })
    const move = () => ({
      atMs: 1000 * Math.floor(100 * random()),
      to: point(),
      speedMps: random() < 0.2 ? undefined : 50 * random(),
    })
    const tracks = Array.from({ length: 12 }, () => trackOf(point(), Array.from({ length: 8 }, move)))
    const changes = [...rangeChanges(tracks, 250, 120_000)]
    const linked = new Set()
    for (let timeMs = 1; timeMs < 120_000; timeMs += 333) {
      while (changes[0]?.atMs <= timeMs) {
        const { a, b, isUp } = changes.shift()
        linked[isUp ? 'add' : 'delete'](`${a} ${b}`)
      }
      const points = tracks.map((track) => positionAt(track, timeMs))
      const pairs = points.flatMap((one, a) =>
        points.flatMap((other, b) => (a < b && distance(one, other) <= 250 ? `${a} ${b}` : [])),
      )
      if (pairs.length !== linked.size || !pairs.every((pair) => linked.has(pair))) wrong.push([seed, timeMs])
    }
  }
  t.same(wrong, [])
})

t.test('every bundled scenario loads, and in handover each twin comes a second early', async (t) => {
  for (const name of bundledScenarios()) t.ok(inspected(bundledPath(name), { duration: '1' }).flows.length > 0, name)
  const { changes } = inspected(bundledPath('handover'))
  const times = (up) => [...new Set(changes.filter((change) => change.up === up).map(({ atMs }) => atMs / 1000))]
  t.same([times(true), times(false), changes.length], [[3, 7, 11, 15, 19, 23, 27], [4, 8, 12, 16, 20, 24, 28], 28])
})

t.test('the published JSON Schema is that of the code', async (t) => {
  const published = JSON.parse(readFileSync(new URL('../../../docs/scenario.schema.json', import.meta.url)))
  t.same(published, jsonSchema(), 'or else: hopwise scenarios --schema > docs/scenario.schema.json')
})

t.test('the largest datagram of a scenario is that of the stack', async (t) => {
  const { datagrams } = new Stack({ name: 'a', clock: new VirtualClock(), random: seededRandom(1) })
  t.equal(datagrams.maxBytes, MAX_DATAGRAM_BYTES)
})

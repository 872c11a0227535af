import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { nakagami } from '#tools/sim/media/wifi/fading.js'
import { SimulatedNetwork } from '#tools/sim/network.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { CASES, goodputMbps, simulateCase } from '#tools/benchmarks/ns3/cases.js'
import { bare } from '../../support/bare-medium.js'
import { near, run, scenarioOf } from '../../support/scenarios.js'

/** Node 0, and others that it hears at these signals and that are hidden from each other. Nothing fades. */
const star = (signals, radio) =>
  bare({
    links: signals.map((signal, index) => ({ between: [0, index + 1], signal })),
    radio: { medium: 'wifi', fading: 0, ...radio },
  })

t.test('one busy sender gets what the standard gives', async (t) => {
  const { send, finish, arrivals } = star([-60], { rate: '54mbit', queue: 1000 })
  send(1, 0, { count: 1000 })
  finish()
  // DIFS, 7.5 slots, the preamble and 41 symbols for 1084 bytes, SIFS, and an ACK at 24 Mb/s.
  near(t, arrivals.at(-1).atMs / 1000, 0.034 + 0.0675 + 0.02 + 41 * 0.004 + 0.016 + 0.028, 0.01)
})

t.test('a broadcast goes once at the lowest rate, so it reaches where fast data does not', async (t) => {
  const { send, finish, arrivals, drops, failures } = star([-85, -91], { rate: '54mbit' })
  send(0, undefined)
  send(0, 1, { startMs: 10 })
  send(0, 2, { startMs: 100 })
  finish()
  t.same(
    arrivals.map(({ to, atMs }) => [to, atMs.toFixed(3)]),
    [[1, '1.472']],
  )
  t.same([drops, failures], [['channel', 'linkDown'], []])
})

t.test('a frame survives a weak hidden one, and a radio stays with the frame that it has found', async (t) => {
  const heard = (firstDbm, secondDbm, gapMs) => {
    const { send, finish, arrivals } = star([firstDbm, secondDbm])
    send(1, undefined)
    send(2, undefined, { startMs: gapMs })
    finish()
    return arrivals.map(({ from }) => from)
  }
  t.same([heard(-60, -70, 0.5), heard(-70, -60, 0.5), heard(-70, -60, 2)], [[1], [], [1, 2]])
  t.same([heard(-70, -60, 0.001), heard(-60, -63, 0.001)], [[2], []], 'of two preambles at once, one must stand out')
})

t.test('a sender defers to a frame that it can receive, to energy, and to an ACK that it cannot hear', async (t) => {
  const waitsFor = (signal, radio) => {
    const links = [{ between: [0, 1], signal }, { between: [1, 2] }]
    const { send, finish, arrivals } = bare({ links, radio: { medium: 'wifi', fading: 0, ...radio } })
    send(0, undefined)
    send(1, undefined, { startMs: 0.5 })
    finish()
    return arrivals.find(({ to }) => to === 2).atMs > 2.9
  }
  const deaf = { sensitivity: -82 }
  t.same([waitsFor(-88), waitsFor(-84, deaf), waitsFor(-88, deaf)], [true, true, false])

  const { send, finish, arrivals } = star([-60, -60], { rate: '6mbit' })
  send(0, 1, { count: 100, gapMs: 10 })
  send(2, undefined, { count: 100, gapMs: 10, startMs: 1 })
  finish()
  const earliestMs = Math.min(...arrivals.filter(({ from }) => from === 2).map(({ atMs }) => atMs % 10))
  near(t, earliestMs, 1.472 + 0.016 + 0.044 + 0.034 + 1.472, 1e-6)
})

t.test(
  'a frame gets seven attempts and arrives once, and only a scenario that asks is told of a failure',
  async (t) => {
    for (const failureReports of [undefined, true]) {
      const { send, finish, arrivals, drops, failures } = star([-60], { rate: '24mbit', loss: '70%', failureReports })
      send(0, 1, { count: 4000, gapMs: 50 })
      finish()
      near(t, drops.length, 4000 * 0.7 ** 7, 0.12)
      t.same([arrivals.length, failures.length], [4000 - drops.length, failureReports ? drops.length : 0])
    }
    const links = [{ between: [0, 1], reverse: { signal: -99 } }]
    const { send, finish, arrivals, drops } = bare({ links, radio: { medium: 'wifi', fading: 0 } })
    send(0, 1)
    finish()
    t.same([arrivals.length, drops], [1, []], 'with every ACK lost')
  },
)

t.test("the driver's queue holds 100 frames for 500 ms, and a dead neighbour's hold up the others", async (t) => {
  const full = star([-60])
  full.send(0, 1, { count: 130 })
  full.finish()
  t.same([full.arrivals.at(-1).number, full.drops], [99, Array(30).fill('queue')])

  const { send, finish, medium, arrivals, drops } = star([-60, -60], { rate: '6mbit' })
  medium.setPower(1, false)
  send(0, 1, { count: 90 })
  send(0, 2, { startMs: 100 })
  finish()
  near(t, arrivals[0].atMs, 505, 0.03)
  t.same([...new Set(drops)], ['linkDown', 'queue'])
})

t.test('rate control follows a node that leaves and returns', async (t) => {
  const moves = [
    { at: '2s', x: 60, y: 0 },
    { at: '4s', x: 10, y: 0 },
  ]
  const nodes = [
    { id: 0, x: 0, y: 0 },
    { id: 1, x: 10, y: 0, moves },
  ]
  const { send, finish, arrivals } = bare({ nodes, radio: { medium: 'wifi', fading: 0 } })
  send(0, 1, { count: 24_000, gapMs: 0.25 })
  finish()
  const [close, far, back] = [1, 3, 5].map((s) => arrivals.filter(({ atMs }) => Math.floor(atMs / 1000) === s).length)
  // A second's frames at 54 and at 24 Mb/s.
  near(t, close, 3035, 0.05)
  near(t, far, 1890, 0.2)
  near(t, back, 3035, 0.05)
})

t.test('contention, fading and hidden senders cost what they do in ns-3', async (t) => {
  // From `npm run bench:ns3`, with ns-3 3.37.
  const ns3Mbps = {
    '8 stations contend, 6 Mb/s': 4.29,
    '40 m': 14.6,
    '100 m': 0.661,
    'Two hidden senders, 12 Mb/s': 3.2,
  }
  for (const [name, mbps] of Object.entries(ns3Mbps)) {
    const testCase = CASES.find((one) => one.name === name)
    near(t, goodputMbps(testCase, simulateCase(testCase, 1, 10), 10), mbps, testCase.within, name)
  }
})

t.test('fading of any order keeps the mean power, and has the variance of that order', async (t) => {
  for (const order of [0.5, 1, 2.5, 3, 20]) {
    const powers = Array.from({ length: 50_000 }, nakagami(order, seededRandom(1)))
    const mean = (of) => powers.reduce((total, power) => total + of(power), 0) / powers.length
    near(t, mean(Number), 1, 0.02)
    near(
      t,
      mean((power) => (power - 1) ** 2),
      1 / order,
      0.05,
    )
  }
})

t.test("only the papers' nodes can see the radio's queue, or are told of failures", async (t) => {
  const powersOf = (medium, plainAodv) => {
    const hooks = { booted() {}, dropped() {} }
    const network = new SimulatedNetwork(
      scenarioOf({ chain: 1, radio: { medium }, plainAodv }),
      new VirtualClock(),
      hooks,
    )
    network.boot(0)
    const { queuedFrames, reportsFailures } = network.nodes[0].carrier
    return [queuedFrames !== undefined, reportsFailures]
  }
  t.same(powersOf('shared', true), [true, true])
  t.same([powersOf('shared', false), powersOf('wifi', false), powersOf('wifi', true)], Array(3).fill([false, false]))
})

t.test('a stream crosses open air through a crash of its relay, the same for one seed', async (t) => {
  const scenario = {
    grid: { rows: 1, columns: 3, spacing: 70 },
    duration: '20s',
    radio: { medium: 'wifi' },
    events: [
      { at: '100ms', crash: 1 },
      { at: '1s', reboot: 1 },
    ],
    flows: [{ from: 0, to: 2, size: '500kB' }],
  }
  const outcome = run(scenario)
  t.hasStrict(outcome.flows[0], { bytes: 500_000, intact: true })
  t.ok(outcome.flows[0].longestStallMs >= 900)
  t.same(run(scenario), outcome)
})

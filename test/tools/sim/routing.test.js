import t from 'tap'
import { near, run, scenarioOf } from '../../support/scenarios.js'

/** A datagram each 10 ms from a to d. The short way ends at 1 s, and leaves a longer one. */
const detour = (event, keys) => ({
  duration: '3s',
  links: ['ab', 'bd', 'ax', 'xy', 'yd'].map((ends) => ({ between: [...ends] })),
  events: [{ at: '1s', ...event }],
  flows: [{ from: 'a', to: 'd', datagrams: '100B', rate: '80kbit', stop: '2s' }],
  plainAodv: true,
  ...keys,
})

t.test('ideal routing sends nothing, and loses what is sent until a change is known', async (t) => {
  for (const event of [{ down: ['b', 'd'] }, { crash: 'b' }]) {
    const [atOnce, late] = ['ideal', 'ideal:delayMs=500'].map((routing) => run(detour(event, { routing })))
    near(t, atOnce.flows[0].delivered, 1, 0.01)
    near(t, late.flows[0].delivered, 0.75, 0.05)
    if (event.down) t.equal(late.overhead.share, 0)
  }
})

t.test('every protocol takes a stream round a break, on every medium', async (t) => {
  for (const routing of ['dsr', 'dsdv', 'ideal']) {
    for (const medium of ['links', 'shared', 'wifi']) {
      const flows = [{ from: 'a', to: 'd', size: '30kB', rate: '80kbit' }]
      const spec = detour(
        { down: ['b', 'd'] },
        { routing, radio: { medium }, plainAodv: false, duration: '20s', flows },
      )
      t.match(run(spec).flows[0], { bytes: 30_000, intact: true }, `${routing} on ${medium}`)
    }
  }
})

t.test('a radio reports failures to plain DSR, and not to plain DSDV, as in ns-2', async (t) => {
  const reports = (routing) =>
    scenarioOf({ chain: 1, routing, plainAodv: true, radio: { medium: 'shared' } }).radio.failureReports
  t.same(['aodv', 'dsr', 'dsdv', 'ideal'].map(reports), [true, true, false, false])
})

t.test('an unknown protocol is refused, with the place', async (t) => {
  t.throws(() => scenarioOf({ chain: 1 }, { routing: 'olsr' }), /--routing: there is no routing protocol "olsr"/)
})

t.test('the longest datagram of a scenario crosses under DSR, beside its source route', async (t) => {
  const flows = [{ from: 0, to: 2, datagrams: '1379B', rate: '80kbit', stop: '1s' }]
  t.equal(run({ chain: 2, routing: 'dsr', duration: '2s', flows }).flows[0].delivered, 1)
})

// A change in any transport's performance shows in the snapshot's diff. TAP_SNAPSHOT=1 writes it anew.
import t from 'tap'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { run } from '../support/scenarios.js'

const common = { duration: '20s', plainAodv: true, segment: 1000 }
const outage = [
  { at: '5s', down: [1, 2] },
  { at: '9s', up: [1, 2] },
]
const detours = [
  { at: '3s', every: '6s', down: [1, 2] },
  { at: '6s', every: '6s', up: [1, 2] },
]
const SCENARIOS = {
  lossy: { ...common, chain: 3, radio: { rate: '1mbit', delay: '10ms', loss: '2%' } },
  outage: { ...common, chain: 3, radio: { medium: 'shared' }, events: outage },
  grid: {
    ...common,
    grid: { rows: 2, columns: 4 },
    radio: { medium: 'shared' },
    events: detours,
    flows: [{ from: 0, to: 3 }],
  },
  shortcut: {
    ...common,
    links: [{ between: [0, 1], delay: '300ms' }, { between: [1, 2], delay: '80ms' }, { between: [2, 3] }],
    events: [{ at: '12s', up: [1, 3] }],
    radio: { rate: '1mbit' },
    flows: [{ from: 0, to: 3 }],
  },
  // Long enough for a timer to back off several times.
  blackout: {
    ...common,
    chain: 2,
    radio: { rate: '1mbit' },
    events: [
      { at: '3s', down: [1, 2] },
      { at: '12s', up: [1, 2] },
    ],
    plainAodv: false,
  },
  aided: { ...common, plainAodv: false, chain: 3, radio: { rate: '1mbit', loss: '2%' }, events: outage },
}

t.test('goodput in kb/s, transport by scenario', async (t) => {
  const outcomes = new Set()
  const rows = TRANSPORTS.map(({ name: transport }) => {
    const flows = Object.values(SCENARIOS).map((scenario) => run(scenario, { transport }).flows[0])
    t.ok(
      flows.every(({ intact, bytes }) => intact && bytes > 0),
      transport,
    )
    outcomes.add(JSON.stringify(flows.map(({ bytes, sender }) => [bytes, sender.sumRtoMs])))
    return [transport, ...flows.map(({ goodputBps }) => (goodputBps / 1000).toFixed(1))]
  })
  const line = ([name, ...cells]) => name.padEnd(16) + cells.map((cell) => cell.padStart(9)).join('')
  t.matchSnapshot([['', ...Object.keys(SCENARIOS)], ...rows].map(line).join('\n'))
  t.equal(outcomes.size, rows.length, 'no transport is another in disguise')
})

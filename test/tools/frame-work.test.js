// The work that a frame costs shows in the snapshot's diff, on any machine. TAP_SNAPSHOT=1 writes it anew.
import t from 'tap'
import { SimulatedNetwork } from '#tools/sim/network.js'
import { run } from '../support/scenarios.js'

const SCENARIOS = {
  'one hop': { chain: 1, duration: '2s', radio: { rate: '20mbit' } },
  'three hops': { chain: 3, duration: '2s', radio: { rate: '20mbit', delay: '2ms' } },
  lossy: { chain: 3, duration: '5s', radio: { rate: '2mbit', delay: '10ms', loss: '3%' } },
  shared: { chain: 3, duration: '10s', radio: { medium: 'shared' } },
  wifi: { chain: 2, duration: '2s', radio: { medium: 'wifi' } },
  typing: { chain: 2, duration: '10s', flows: [{ from: 0, to: 2, echo: '100ms' }] },
}

/** Counts what the stacks ask of their clock. The medium has the clock before they boot, so its timers do not count. */
function workOf(t, scenario) {
  const work = { timersSet: 0, wakeUps: 0 }
  const { boot } = SimulatedNetwork.prototype
  let network
  const { restore } = t.capture(SimulatedNetwork.prototype, 'boot', function (node) {
    if (!network) {
      const { clock } = (network = this)
      this.clock = {
        now: () => clock.now(),
        at(timeMs, callback) {
          work.timersSet++
          return clock.at(timeMs, () => (work.wakeUps++, callback()))
        },
      }
    }
    boot.call(this, node)
  })
  const [flow] = run(scenario).flows
  restore()
  return { ...work, ...network.totals(), flow }
}

t.test('work for each packet that crosses a hop', async (t) => {
  const rows = Object.entries(SCENARIOS).map(([name, scenario]) => {
    const { flow, packetsForwarded, packetsDelivered, framesSent, timersSet, wakeUps } = workOf(t, scenario)
    const crossings = packetsForwarded + packetsDelivered
    t.ok(flow.intact && crossings > 100 && timersSet > 0, name)
    const each = [framesSent, timersSet, wakeUps].map((count) => (count / crossings).toFixed(2))
    return [name, ...each, ((1000 * framesSent) / flow.bytes).toFixed(2)]
  })
  const line = ([name, ...cells]) => name.padEnd(12) + cells.map((cell) => cell.padStart(13)).join('')
  t.matchSnapshot([['', 'frames sent', 'timers set', 'timers run', 'frames a kB'], ...rows].map(line).join('\n'))
})

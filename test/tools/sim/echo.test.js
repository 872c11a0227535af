import t from 'tap'
import { hopwise } from '../../support/cli.js'
import { near, run, written } from '../../support/scenarios.js'

const typing = (more) => ({
  chain: 2,
  duration: '10s',
  radio: { rate: '100mbit', delay: '10ms' },
  flows: [{ from: 0, to: 2, echo: '20ms' }],
  ...more,
})

t.test('an interactive flow measures the way there and back', async (t) => {
  const outcome = run(typing())
  near(t, outcome.echoMedianMs, 40, 0.02)
  near(t, outcome.echoP95Ms, 40, 0.02)
  near(t, outcome.flows[0].bytes, 498, 0.005)
  t.hasStrict(outcome.flows[0], { intact: true, echoP95Ms: outcome.echoP95Ms })
})

t.test('a byte that never comes back counts with its wait, and one that a crash took is sent again', async (t) => {
  const cut = run(typing({ events: [{ at: '8s', down: [1, 2] }] }))
  near(t, cut.echoMedianMs, 40, 0.02)
  near(t, cut.echoP95Ms, 1500, 0.03)
  const [flow] = run(typing({ events: [{ at: '3s', reboot: 2 }] })).flows
  t.hasStrict(flow, { intact: true, reconnections: 1 })
  near(t, flow.bytes, 498, 0.005)
})

t.test('sim shows the round trips, and keeps the flow out of the fairness and the stall of the others', async (t) => {
  const links = [{ between: [0, 1] }, { between: [2, 3], delay: '200ms' }]
  const flows = [
    { from: 0, to: 1 },
    { from: 2, to: 3, echo: '100ms' },
  ]
  const file = written(t, JSON.stringify({ duration: '5s', links, flows }))
  const [table, json, csv] = await Promise.all(
    [[], ['--json'], ['--csv']].map((flags) => hopwise(['sim', file, ...flags])),
  )
  t.match(table.stdout, /2 <-> 3[^]*ECHO +ECHO 95%/)
  const { runs, summary } = JSON.parse(json.stdout)
  t.hasStrict(summary[0], {
    fairness: { mean: 1 },
    longestStallMs: { mean: runs[0].flows[0].longestStallMs },
    echoMedianMs: { mean: runs[0].echoMedianMs },
  })
  t.match(csv.stdout, new RegExp(`overheadShare,echoMedianMs,echoP95Ms\n.*,,\n.*,${runs[0].echoP95Ms}\n`))
})

// Switches each mechanism of the link layer and of routing off in turn, and prints what the simulator then gets as a share
// of what it gets with all of them: `npm run bench:ablation [SEEDS] [PART OF A NAME]`.
import { ACKS } from '#src/link/arq/receiver.js'
import { ARQ } from '#src/link/arq/sender.js'
import { WINDOW } from '#src/link/arq/window.js'
import { AIRTIME } from '#src/link/estimation/airtime.js'
import { ESTIMATOR } from '#src/link/estimation/estimator.js'
import { BEACON } from '#src/link/sensing/beacon.js'
import { LIVENESS } from '#src/link/sensing/liveness.js'
import { DEFERRALS } from '#src/routing/aodv/deferrals.js'
import { DETOURS } from '#src/routing/aodv/detours.js'
import { RETRACES } from '#src/routing/aodv/retraces.js'
import { SURVEYS } from '#src/routing/aodv/surveys.js'
import { REORDERING } from '#src/transport/loss/route-control.js'
import { readFileSync } from 'node:fs'
import { run } from '../test/support/scenarios.js'

const OFF = {
  'Surveys and adverts': [[SURVEYS, { gapFrames: Infinity }]],
  'Cost from hellos': [[ESTIMATOR, { ratePower: 0, retryPower: 0 }]],
  'Quick hellos': [[BEACON, { quickGapMs: Infinity }]],
  'Timing the traffic': [[AIRTIME, { minSamples: Infinity }]],
  'Telling a contended channel': [[ESTIMATOR, { contention: Infinity }]],
  'Requests wait on dear links': [[DEFERRALS, { waitAUnitMs: 0 }]],
  "A relay's own detours": [[DETOURS, { units: Infinity }]],
  'The way back follows a repair': [[RETRACES, { settleMs: Infinity }]],
  'Waiting for the old path': [[REORDERING, { roundTrips: 1 }]],
  'Few acknowledgements': [
    [WINDOW.ackShare, { clean: WINDOW.ackShare.lossy }],
    [ACKS.delayMs, { min: 15 }],
  ],
  'Short frames pass the window': [[ARQ, { expressFrames: -Infinity }]],
  'Tail loss probes': [[ARQ, { tailProbes: 0 }]],
  'A shallow queue after loss': [[ARQ.shallow, { roundTrips: 0, minMs: 0 }]],
  'Patience before a failure': [[LIVENESS, { patience: 0, whileHeardMs: 0 }]],
}

const bundled = (name) => readFileSync(new URL(`../examples/scenarios/${name}.yaml`, import.meta.url), 'utf8')
const typing = (from, to) => [
  { from, to },
  { from, to, echo: '100ms' },
]
const GROUPS = {
  links: [
    bundled('handover'),
    bundled('lossy'),
    { chain: 2, duration: '3s', radio: { rate: '50mbit', delay: '2ms', queue: 12 } },
    {
      waypoint: { nodes: 16, width: '900m', height: '300m', speed: '20m/s' },
      radio: { rate: '2mbit', loss: '1%' },
      flows: typing(0, 1),
      duration: '30s',
    },
  ],
  'Wi-Fi, fixed rate': ['wifi-hidden', 'wifi-handover'].map(bundled),
  'Wi-Fi, open air': [
    bundled('wifi-corridor'),
    bundled('wifi-crowd'),
    {
      waypoint: { nodes: 12, width: '200m', height: '60m', speed: '10m/s' },
      radio: { medium: 'wifi', fading: 1.5 },
      flows: typing(0, 1),
      duration: '15s',
    },
  ],
}

const [seeds = 3, wanted = ''] = process.argv.slice(2)
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)

function measure() {
  const groups = Object.values(GROUPS).map((scenarios) =>
    scenarios.flatMap((scenario) =>
      Array.from({ length: Number(seeds) }, (_, index) => run(scenario, { seed: index + 1 })),
    ),
  )
  const echoes = groups.flat().flatMap(({ echoP95Ms }) => echoP95Ms ?? [])
  return [...groups.map((runs) => geometricMean(runs.map(({ goodputBps }) => goodputBps))), geometricMean(echoes)]
}

const row = (cells) => console.log(`| ${cells.join(' | ')} |`)
const head = ['Switched off', ...Object.keys(GROUPS), 'Echo, 95th percentile']
row(head)
row(head.map(() => '---'))
const whole = measure()
for (const [name, changes] of Object.entries(OFF)) {
  if (!name.includes(wanted)) continue
  const saved = changes.map(([table]) => ({ ...table }))
  for (const [table, values] of changes) Object.assign(table, values)
  row([name, ...measure().map((value, column) => (value / whole[column]).toFixed(2))])
  changes.forEach(([table], index) => Object.assign(table, saved[index]))
}

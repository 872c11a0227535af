// Switches each mechanism of the link layer and of routing off in turn, and prints what the simulator then gets as a share
// of what it gets with all of them: `npm run bench:ablation [SEEDS] [PART OF A NAME]`.
import { ACKS } from '../../src/link/arq/receiver.js'
import { ARQ } from '../../src/link/arq/sender.js'
import { WINDOW } from '../../src/link/arq/window.js'
import { AIRTIME } from '../../src/link/estimation/airtime.js'
import { ESTIMATOR } from '../../src/link/estimation/estimator.js'
import { BEACON } from '../../src/link/sensing/beacon.js'
import { LIVENESS } from '../../src/link/sensing/liveness.js'
import { ADVERTS } from '../../src/routing/aodv/adverts.js'
import { DEFERRALS } from '../../src/routing/aodv/deferrals.js'
import { DETOURS } from '../../src/routing/aodv/detours.js'
import { RETRACES } from '../../src/routing/aodv/retraces.js'
import { SURVEYS } from '../../src/routing/aodv/surveys.js'
import { TRICKLE } from '../../src/transport/ack-requests.js'
import { REORDERING } from '../../src/transport/loss/route-control.js'
import { print } from '../cli/output.js'
import { chosen, countArgument } from './arguments.js'
import { geometricMean } from './measures.js'
import { type Keys, seedsUpTo, simulated } from './simulated.js'

/** A table of constants, and what some of them become. */
type Change = [object, Record<string, number>]

const OFF: Record<string, Change[]> = {
  'Surveys and adverts': [[SURVEYS, { gapFrames: Infinity }]],
  'Cost from hellos': [[ESTIMATOR, { ratePower: 0, retryPower: 0 }]],
  'Quick hellos': [[BEACON, { quickGapMs: Infinity }]],
  'Timing the traffic': [[AIRTIME, { minSamples: Infinity }]],
  'The mean gap bounds the cost': [[ESTIMATOR, { ceilingMs: -1 }]],
  'Telling a contended channel': [[ESTIMATOR, { contention: Infinity }]],
  'Requests wait on dear links': [[DEFERRALS, { waitAUnitMs: 0 }]],
  "A relay's own detours": [[DETOURS, { units: Infinity }]],
  'The way back follows a repair': [[RETRACES, { settleMs: Infinity }]],
  'Waiting for the old path': [[REORDERING, { roundTrips: 1 }]],
  'Few acknowledgements': [
    [WINDOW.ackShare, { clean: WINDOW.ackShare.lossy, contended: WINDOW.ackShare.lossy }],
    [ACKS.delayMs, { min: 15 }],
  ],
  'Keystrokes share an ACK': [[TRICKLE, { maxBytes: -1 }]],
  'Short frames pass the window': [[ARQ, { expressFrames: -Infinity }]],
  'Two frames for a silent neighbour': [[ARQ, { waryFrames: 10 }]],
  'Moving for a small, lasting gain': [[ADVERTS.lasting, { moveShare: 0 }]],
  'Tail loss probes': [[ARQ, { tailProbes: 0 }]],
  'A shallow queue after loss': [[ARQ.shallow, { roundTrips: 0, minMs: 0 }]],
  'Patience before a failure': [[LIVENESS, { patience: 0, whileHeardMs: 0 }]],
}

const typing = (from: number, to: number): Keys[] => [
  { from, to },
  { from, to, echo: '100ms' },
]
const GROUPS: Record<string, (Keys | string)[]> = {
  links: [
    'handover',
    'lossy',
    { chain: 2, duration: '3s', radio: { rate: '50mbit', delay: '2ms', queue: 12 } },
    {
      waypoint: { nodes: 16, width: '900m', height: '300m', speed: '20m/s' },
      radio: { rate: '2mbit', loss: '1%' },
      flows: typing(0, 1),
      duration: '30s',
    },
  ],
  'Wi-Fi, fixed rate': ['wifi-hidden', 'wifi-handover'],
  'Wi-Fi, open air': [
    'wifi-corridor',
    'wifi-crowd',
    {
      waypoint: { nodes: 12, width: '200m', height: '60m', speed: '10m/s' },
      radio: { medium: 'wifi', fading: 1.5 },
      flows: typing(0, 1),
      duration: '15s',
    },
  ],
}

const seeds = seedsUpTo(countArgument(0, 'SEEDS', 3))
const mechanisms = chosen(
  1,
  Object.entries(OFF).map(([name, changes]) => ({ name, changes })),
)

function measure(): number[] {
  const groups = Object.values(GROUPS).map((scenarios) =>
    scenarios.flatMap((scenario) => seeds.map((seed) => simulated(scenario, seed))),
  )
  const echoes = groups.flat().flatMap(({ echoP95Ms }) => echoP95Ms ?? [])
  return [...groups.map((runs) => geometricMean(runs.map(({ goodputBps }) => goodputBps))), geometricMean(echoes)]
}

const row = (cells: string[]): void => print(`| ${cells.join(' | ')} |`)
const head = ['Switched off', ...Object.keys(GROUPS), 'Echo, 95th percentile']
row(head)
row(head.map(() => '---'))
const whole = measure()
for (const { name, changes } of mechanisms) {
  const saved = changes.map(([table]) => ({ ...table }))
  for (const [table, values] of changes) Object.assign(table, values)
  row([name, ...measure().map((value, column) => (value / (whole[column] ?? NaN)).toFixed(2))])
  changes.forEach(([table], index) => Object.assign(table, saved[index]))
}

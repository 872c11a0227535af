// The soak's network. Every connection must succeed, so no node may be out of reach for the 10 s that a connection has
// to open. In these 20 minutes of random waypoint the longest such time is 6.7 s, with 4 s allowed for each kill. Later
// minutes have no such bound, so a longer run repeats them.
import { timeline } from '#tools/scenario/timeline.js'
import { scenarioOf } from '../test/support/scenarios.js'

export const NODES = 8
/** These are never killed, so their memory tells of the whole run. The rest are, in turn. */
export const LASTING = 4
const PERIOD_MS = 1_200_000

export function soakScenario(durationMs) {
  const waypoint = { nodes: NODES, width: '650m', height: '300m', speed: '20m/s' }
  const changes = [...timeline(scenarioOf({ duration: `${PERIOD_MS}ms`, waypoint }))]
  const links = [...Array(NODES).keys()].flatMap((b) =>
    [...Array(b).keys()].map((a) => ({
      between: [a, b],
      up: changes.some((change) => change.atMs <= 0 && change.a === a && change.b === b),
    })),
  )
  const repeated = (atMs, isUp, pair) => ({
    at: `${atMs.toFixed(3)}ms`,
    every: `${PERIOD_MS}ms`,
    [isUp ? 'up' : 'down']: pair,
  })
  const events = [
    ...changes.filter(({ atMs }) => atMs > 0).map(({ atMs, isUp, a, b }) => repeated(atMs, isUp, [a, b])),
    ...links.map(({ between, up }) => repeated(PERIOD_MS, up, between)),
    ...Array.from({ length: NODES - LASTING }, (_, turn) => [
      { at: `${10 + 15 * turn}s`, every: '60s', crash: LASTING + turn },
      { at: `${13 + 15 * turn}s`, every: '60s', reboot: LASTING + turn },
    ]).flat(),
  ]
  return { version: 1, duration: `${durationMs}ms`, radio: { rate: '10mbit', loss: '1%' }, links, events }
}

// Runs the shared medium beside ns-2 (Debian's ns2 package).
//   npm run bench:ns2 [MOVEMENT_FILE_OF_50_NODES]                    AODV with no RTS/CTS: chains, and ten TCP flows
//   npm run bench:ns2 -- dsr|dsdv [TRAFFIC_FILE MOVEMENT_FILE...]    with RTS/CTS: chains, or else the delivery ratio
import { join } from 'node:path'
import { at } from '../../at.js'
import { printTable } from '../../cli/output.js'
import { PACKAGE_ROOT } from '../../package-root.js'
import type { Outcome } from '../../sim/results.js'
import { commandOutput } from '../commands.js'
import { mean, median } from '../measures.js'
import { type Keys, seedsUpTo, simulated } from '../simulated.js'

interface Setup {
  routing: string
  /** For RTS/CTS, in bytes. */
  threshold: number
  /** The second at which the flows start. */
  start: number
  seeds: number
  windows: number[]
  hops: number[]
  /** NAME=VALUE, for ns-2. */
  env?: string[]
}

interface Run {
  seed: number
  window?: number
  seconds: number
}

const PEER = join(PACKAGE_ROOT, 'tools/benchmarks/ns2/peer.tcl')
const NO_RTS = 3000
const TRACE = { nodes: 50, seconds: 900 }
const AODV = { routing: 'aodv', threshold: NO_RTS, start: 0, seeds: 9, windows: [1, 32], hops: [1, 2, 3, 4, 6, 8] }
/** With ns-2's own threshold and window. Its DSDV takes 12 s a hop to find a first route, so the flows start late. */
const OTHER = { threshold: 0, start: 100, seeds: 3, windows: [1, 20], hops: [1, 2, 3, 4, 5, 6] }

/** ns-2's DSR waits four times this, by default 2 s, before it asks again. That makes it RFC 4728's 30 ms. */
const PROMPT_DSR = ['DSR_REQUEST_PERIOD=0.0075']

function ns2(
  { routing, threshold, start, env = [] }: Setup,
  { seed, window = 1, seconds }: Run,
  ...what: (string | number)[]
): string {
  const args = [PEER, routing.toUpperCase(), threshold, seed, window, start, seconds, ...what]
  return commandOutput(['env', ...env, 'ns', ...args], { isQuiet: true })
}

function ours({ routing, threshold, start }: Setup, { seed, window = 1, seconds }: Run, keys: Keys): Outcome {
  const radio = { medium: 'shared', rtsThreshold: threshold }
  const duration = `${start + seconds}s`
  const spec = { routing, plainAodv: true, radio, segment: 1000, maxWindow: window, duration, ...keys }
  return simulated(spec, seed, 'newreno')
}

const kbpsOf = (output: string): number => Number(/goodput (\S+)/.exec(output)?.[1]) / 1000
const typical = (values: number[]): number => Math.round(median(values))
const difference = (own: number, theirs: number): string => `${Math.round((100 * own) / theirs - 100)}%`

function chains(setup: Setup): void {
  const rows = setup.windows.flatMap((window) =>
    setup.hops.map((hops) => {
      const runs = seedsUpTo(setup.seeds).map((seed) => ({ seed, window, seconds: 60 }))
      const keys = { chain: hops, flows: [{ from: 0, to: hops, start: `${setup.start}s` }] }
      const theirs = typical(runs.map((run) => kbpsOf(ns2(setup, run, 'chain', hops))))
      const own = typical(runs.map((run) => at(ours(setup, run, keys).flows, 0).goodputBps / 1000))
      const row = [window, hops, theirs, own, difference(own, theirs)]
      if (setup.routing !== 'dsr') return row
      const prompt = typical(runs.map((run) => kbpsOf(ns2({ ...setup, env: PROMPT_DSR }, run, 'chain', hops))))
      return [...row, prompt, difference(own, prompt)]
    }),
  )
  const extra = setup.routing === 'dsr' ? ['NS-2, ASKING AGAIN AFTER 30 MS', 'DIFFERENCE'] : []
  printTable(['WINDOW', 'HOPS', 'NS-2 KB/S', 'HOPWISE KB/S', 'DIFFERENCE', ...extra], rows)
}

function timed(run: () => number): [number, string] {
  const startMs = performance.now()
  return [Math.round(run()), ((performance.now() - startMs) / 1000).toFixed(1)]
}

function tenFlows(mobility: string): void {
  const flows = Array.from({ length: 10 }, (_, from) => ({ from, to: TRACE.nodes - 1 - from }))
  const rows = [1, 2, 3].map((seed) => {
    const run = { seed, window: 32, seconds: TRACE.seconds }
    return [
      seed,
      ...timed(() => kbpsOf(ns2(AODV, run, 'trace', mobility, TRACE.nodes, flows.length))),
      ...timed(() => ours(AODV, run, { mobility, flows }).goodputBps / 1000),
    ]
  })
  printTable(['SEED', 'NS-2 KB/S', 'SECONDS', 'HOPWISE KB/S', 'SECONDS'], rows)
}

/** Each side gives the mean over the flows, and counts a packet that comes twice once. */
function deliveryRatios(setup: Setup, traffic: string, movements: string[]): void {
  const run = { seed: 1, seconds: TRACE.seconds }
  const rows = movements.map((mobility) => {
    const flows = new Map<unknown, Record<'s' | 'r', Set<unknown>>>()
    // Some files count their nodes from 1.
    const lines = ns2(setup, run, 'traffic', mobility, TRACE.nodes + 1, traffic)
    for (const [, event, id, ends] of lines.matchAll(/^([sr]) .* AGT +--- (\d+) cbr .*------- \[(\S+ \S+)/gm)) {
      if (!flows.has(ends)) flows.set(ends, { s: new Set(), r: new Set() })
      flows.get(ends)?.[event === 's' ? 's' : 'r'].add(id)
    }
    const theirs = 100 * mean([...flows.values()].map(({ s, r }) => r.size / s.size))
    const own = 100 * mean(ours(setup, run, { mobility, traffic }).flows.map(({ delivered }) => delivered ?? 0))
    return [mobility, `${theirs.toFixed(1)}%`, `${own.toFixed(1)}%`, difference(own, theirs)]
  })
  printTable(['MOVEMENT', 'NS-2 DELIVERS', 'HOPWISE DELIVERS', 'DIFFERENCE'], rows)
}

const [first, traffic, ...movements] = process.argv.slice(2)
if (first !== 'dsr' && first !== 'dsdv') {
  chains(AODV)
  if (first) tenFlows(first)
} else if (traffic) {
  deliveryRatios({ ...OTHER, routing: first, start: 0 }, traffic, movements)
} else {
  chains({ ...OTHER, routing: first })
}

// Runs the shared medium beside ns-2 (Debian's ns2 package): npm run bench:ns2 [MOVEMENT_FILE_OF_50_NODES]
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { printTable } from '#tools/cli/output.js'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9]
const AS_NS2 = '--medium shared --plain-aodv --transport newreno --segment 1000 --json'.split(' ')

const output = (program, args) =>
  execFileSync(program, args.map(String), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] })
const ns2 = (...args) => Number(/goodput (\S+)/.exec(output('ns', [here('ns2-peer.tcl'), ...args]))[1])
const ours = (...args) =>
  JSON.parse(output(process.execPath, [here('../dist/tools/cli/main.js'), 'sim', ...AS_NS2, ...args])).runs.map(
    (run) => run.goodputBps,
  )
const medianKbps = (rates) => Math.round(rates.sort((a, b) => a - b)[rates.length >> 1] / 1000)

function timed(run) {
  const startMs = performance.now()
  return [medianKbps(run()), ((performance.now() - startMs) / 1000).toFixed(1)]
}

const rows = [1, 32].flatMap((window) =>
  [1, 2, 3, 4, 6, 8].map((hops) => {
    const theirs = medianKbps(SEEDS.map((seed) => ns2(seed, window, 60, 'chain', hops)))
    const own = medianKbps(ours('--chain', hops, '--max-window', window, '--seed', SEEDS.join()))
    return [window, hops, theirs, own, `${Math.round((100 * own) / theirs - 100)}%`]
  }),
)
printTable(['WINDOW', 'HOPS', 'NS-2 KB/S', 'HOPWISE KB/S', 'DIFFERENCE'], rows)

const trace = process.argv[2]
if (trace) {
  const flows = Array.from({ length: 10 }, (_, node) => `${node}:${49 - node}`)
  const runs = [1, 2, 3].map((seed) => [
    seed,
    ...timed(() => [ns2(seed, 32, 900, 'trace', trace, 50, 10)]),
    ...timed(() =>
      ours('--mobility', trace, '--max-window', 32, '--duration', 900, '--seed', seed, '--flow', ...flows),
    ),
  ])
  printTable(['SEED', 'NS-2 KB/S', 'SECONDS', 'HOPWISE KB/S', 'SECONDS'], runs)
}

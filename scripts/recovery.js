// How soon traffic flows again after a mishap, and what a dead neighbour costs the others: npm run bench:recovery [RUNS]
// It needs Linux with user namespaces, iproute2 and faketime.
import { setTimeout as sleep } from 'node:timers/promises'
import { formatMs, formatRate } from '#daemon/host/format.js'
import { print, printTable } from '#tools/cli/output.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { flood, hubWithTwo } from '../test/support/dead-neighbour.js'
import { echoedStream, MISHAPS, threeHosts } from '../test/support/mishaps.js'

const runs = Number(process.argv[2] ?? 3)
const PAUSE_MS = { stopped: 60_000, other: 5000 }

async function withCleanUp(work) {
  const steps = []
  try {
    return await work({ teardown: (step) => steps.unshift(step) })
  } finally {
    for (const step of steps) await step()
  }
}

/** The meshes take turns, since the kernel tells of a change of link once a second at most, over all namespaces. */
const TURN_MS = 3500
const FAMILIES = ['IPv6', 'IPv4', 'both']

async function recoveryMs({ hosts, stream }, what) {
  const killedAtMs = performance.now()
  await MISHAPS[what](hosts, what.includes('stopped') ? PAUSE_MS.stopped : PAUSE_MS.other)
  // The time that a daemon takes to start counts too.
  const startMs = what.includes('killed') ? killedAtMs : performance.now()
  await stream.flows()
  return performance.now() - startMs
}

await withCleanUp(async (t) => {
  const meshes = []
  for (const family of FAMILIES.flatMap((one) => Array(runs).fill(one))) {
    const hosts = await threeHosts(t, family)
    meshes.push({ hosts, stream: await echoedStream(hosts.a, hosts.c) })
  }
  const rows = []
  for (const what of Object.keys(MISHAPS)) {
    const timesMs = await Promise.all(
      meshes.map((mesh, turn) => sleep(TURN_MS * (1 + turn)).then(() => recoveryMs(mesh, what))),
    )
    rows.push([what, ...FAMILIES.map((_, at) => formatMs(Math.max(...timesMs.slice(at * runs, (at + 1) * runs))))])
  }
  printTable(['LONGEST TIME UNTIL DATA IS ECHOED', ...FAMILIES], rows)
})

const rates = { before: [], after: [] }
for (let run = 0; run < runs; run++) {
  await withCleanUp(async (t) => {
    const { hub, live, doomed, kill } = await hubWithTwo(t)
    for (const device of ['left', 'right'])
      hub.shell(`tc qdisc add dev ${device} root tbf rate 20mbit burst 16k latency 50ms`)
    const [arrived] = [await flood(hub, live, 1), await flood(hub, doomed, 1)]
    const measure = async () => {
      const [bytes, startMs] = [arrived(), performance.now()]
      await sleep(6000)
      return (8000 * (arrived() - bytes)) / (performance.now() - startMs)
    }
    await sleep(2000)
    rates.before.push(await measure())
    rates.after.push((await Promise.all([measure(), kill()]))[0])
  })
}
const [before, after] = Object.values(rates).map((all) => formatRate(spreadOf(all).median))
print(`To a live neighbour: ${before} in the 6 s before another dies, and ${after} in the 6 s after.`)

// How soon traffic flows again after a mishap, and what a dead neighbour costs the others: npm run bench:recovery [RUNS]
// It needs Linux with user namespaces, iproute2 and faketime.
import { setTimeout as sleep } from 'node:timers/promises'
import { formatMs, formatRate } from '#daemon/format.js'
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

const timesOver = (family) =>
  withCleanUp(async (t) => {
    const hosts = await threeHosts(t, family)
    const stream = await echoedStream(hosts.a, hosts.c)
    const timesMs = []
    for (const [what, befall] of Object.entries(MISHAPS)) {
      await sleep(3000 + 1000 * Math.random())
      const killedAtMs = performance.now()
      await befall(hosts, what.includes('stopped') ? PAUSE_MS.stopped : PAUSE_MS.other)
      // The time that a daemon takes to start counts too.
      const startMs = what.includes('killed') ? killedAtMs : performance.now()
      await stream.flows()
      timesMs.push(performance.now() - startMs)
    }
    return timesMs
  })

// The hosts mostly wait, so all run at once, and out of step.
const families = ['IPv6', 'IPv4', 'both']
const found = await Promise.all(
  families.map((family, place) =>
    Promise.all(
      Array.from({ length: runs }, (_, run) => sleep(1500 * (place * runs + run)).then(() => timesOver(family))),
    ),
  ),
)
printTable(
  ['LONGEST TIME UNTIL DATA IS ECHOED', ...families],
  Object.keys(MISHAPS).map((what, index) => [
    what,
    ...found.map((all) => formatMs(Math.max(...all.map((timesMs) => timesMs[index])))),
  ]),
)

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

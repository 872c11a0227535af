// How soon traffic flows again after a mishap, and what a dead neighbour costs the others: npm run bench:recovery [RUNS]
// It needs Linux with user namespaces, iproute2 and faketime.
import { setTimeout as sleep } from 'node:timers/promises'
import { formatMs, formatRate } from '../../../daemon/host/format.js'
import { print, printTable } from '../../cli/output.js'
import { countArgument } from '../arguments.js'
import { median, rateBpsOver } from '../measures.js'
import { flood, hubWithTwo } from './dead-neighbour.js'
import type { Family, Scope } from './hosts.js'
import { type EchoedStream, echoedStream, MISHAPS, type ThreeHosts, threeHosts } from './mishaps.js'

interface Mesh {
  hosts: ThreeHosts
  stream: EchoedStream
}

const runs = countArgument(0, 'RUNS', 3)
const PAUSE_MS = { stopped: 60_000, other: 5000 }

async function withCleanUp(work: (scope: Scope) => Promise<void>): Promise<void> {
  const steps: (() => Promise<void>)[] = []
  try {
    await work({ teardown: (step) => steps.unshift(step) })
  } finally {
    for (const step of steps) await step()
  }
}

/** The meshes take turns, since the kernel tells of a change of link once a second at most, over all namespaces. */
const TURN_MS = 3500
const FAMILIES: Family[] = ['IPv6', 'IPv4', 'both']

async function recoveryMs({ hosts, stream }: Mesh, what: string): Promise<number> {
  const killedAtMs = performance.now()
  await MISHAPS[what]?.(hosts, what.includes('stopped') ? PAUSE_MS.stopped : PAUSE_MS.other)
  // The time that a daemon takes to start counts too.
  const startMs = what.includes('killed') ? killedAtMs : performance.now()
  await stream.flows()
  return performance.now() - startMs
}

await withCleanUp(async (scope) => {
  const meshes: Mesh[] = []
  for (const family of FAMILIES.flatMap((one) => Array<Family>(runs).fill(one))) {
    const hosts = await threeHosts(scope, family)
    meshes.push({ hosts, stream: await echoedStream(hosts.a, hosts.c) })
  }
  const rows: string[][] = []
  for (const what of Object.keys(MISHAPS)) {
    const timesMs = await Promise.all(
      meshes.map((mesh, turn) => sleep(TURN_MS * (1 + turn)).then(() => recoveryMs(mesh, what))),
    )
    rows.push([what, ...FAMILIES.map((_, at) => formatMs(Math.max(...timesMs.slice(at * runs, (at + 1) * runs))))])
  }
  printTable(['LONGEST TIME UNTIL DATA IS ECHOED', ...FAMILIES], rows)
})

const rates: Record<'before' | 'after', number[]> = { before: [], after: [] }
for (let run = 0; run < runs; run++) {
  await withCleanUp(async (scope) => {
    const { hub, live, doomed, kill } = await hubWithTwo(scope)
    for (const device of ['left', 'right'])
      hub.shell(`tc qdisc add dev ${device} root tbf rate 20mbit burst 16k latency 50ms`)
    const [arrived] = [await flood(hub, live, 1), await flood(hub, doomed, 1)]
    const measure = (): Promise<number> => rateBpsOver(6000, arrived)
    await sleep(2000)
    rates.before.push(await measure())
    rates.after.push((await Promise.all([measure(), kill()]))[0])
  })
}
const [before, after] = [formatRate(median(rates.before)), formatRate(median(rates.after))]
print(`To a live neighbour: ${before} in the 6 s before another dies, and ${after} in the 6 s after.`)

// Seeded fault schedules: a small mesh with a few connections goes through a storm, and is then a ring again. Links come
// and go, work one way and heal, change their rate and loss, and have small MTUs. Readers pause, and nodes restart.
import { seededRandom } from '#src/base/random.js'
import { carriesPacket } from '#src/wire/frame.js'
import { Mesh } from './mesh.js'
import { connect, randomBytes } from './streams.js'

const STORM_MS = 3000
const TIMEOUT_MS = 30_000
/** The ring is back this long after the storm at most, which is within every connection's timeout. */
const MAX_OUTAGE_MS = 18_000
/** More than a receiver's window, so that a paused reader shuts it. */
const DATA = randomBytes(1_200_000)

/** What the schedules have met. A run in which one of these stays at zero has not tried what it claims. */
export const emptyTally = () => ({
  completed: 0,
  endRestarted: 0,
  oneWayLinks: 0,
  pausedReaders: 0,
  shutWindows: 0,
  mixedMeshes: 0,
  framesFragmented: 0,
  routesImproved: 0,
  routesChecked: 0,
})

/** Returns what went wrong. `OldStack`, if given, is a release that knows no costs. It runs some nodes of every third mesh. */
export function runSchedule(seed, tally, OldStack) {
  const random = seededRandom(seed, 1000)
  const pick = (items) => items[Math.floor(random() * items.length)]
  const names = Array.from({ length: 3 + Math.floor(random() * 4) }, (_, index) => `n${index}`)
  const pair = (a = pick(names)) => [a, pick(names.filter((name) => name !== a))]
  const old = new Set(OldStack && seed % 3 === 0 ? names.filter(() => random() < 0.3) : [])
  const mesh = new Mesh(names.join(' '), { seed })
  const restartedAtMs = new Map()
  const boot = (name) => mesh.boot(name, old.has(name) ? { Stack: OldStack } : {})
  const mtus = new Map()
  const quality = (a, b) => {
    const key = [a, b].sort().join()
    if (!mtus.has(key)) mtus.set(key, old.has(a) || old.has(b) ? 1500 : pick([1500, 1500, 1500, 1400, 1280]))
    const [rateBps, delayMs] = [pick([3e5, 2e6, 2e7]), pick([1, 1, 10, 40])]
    return { mtu: mtus.get(key), rateBps, delayMs, loss: pick([0, 0, 0.02, 0.15]), jitterMs: pick([0, 0, 0, 5]) }
  }
  const ring = () =>
    names.forEach((name, index) => mesh.join(name, names.at(index - 1), quality(name, names.at(index - 1))))
  old.forEach(boot)
  if (old.size > 0) tally.mixedMeshes++
  ring()
  mesh.run(300)

  const meanGapMs = pick([100, 300, 900])
  for (let atMs = meanGapMs * random(); atMs < STORM_MS; atMs += 2 * meanGapMs * random()) {
    const [a, b] = pair()
    const dice = random()
    mesh.after(atMs, () => {
      if (dice < 0.08) {
        restartedAtMs.set(a, mesh.nowMs)
        return boot(a)
      }
      if (dice > 0.55) return mesh.join(a, b, quality(a, b))
      mesh.cut(a, b)
      if (dice < 0.35) return
      mesh.joinOneWay(a, b, quality(a, b))
      tally.oneWayLinks++
    })
  }
  const calmMs = STORM_MS + pick([0, 0, 0, MAX_OUTAGE_MS * random()])
  mesh.after(calmMs, ring)

  const flows = []
  for (let index = 0; index < 2; index++) {
    const [from, to] = pair()
    const isPaused = random() < 0.3
    const isLarge = isPaused && random() < 0.01
    const sent = [
      isLarge ? DATA : DATA.subarray(index, pick([2, 3000, 10_000, 30_000])),
      DATA.subarray(9, pick([9, 9, 5000])),
    ]
    mesh.after((random() * STORM_MS) / 2, () => {
      const startMs = mesh.nowMs
      const flow = connect(mesh, from, to, { timeoutMs: TIMEOUT_MS, connectTimeoutMs: TIMEOUT_MS })
      flow.client.end(sent[0])
      flow.server.end(sent[1])
      flow.server.isPaused = isPaused
      flows.push({ ...flow, from, to, sent, startMs })
      if (!isPaused) return
      tally.pausedReaders++
      mesh.after(calmMs + pick([0, 2000, isLarge ? 60_000 : 0]), () => {
        if (isLarge && flow.client.connection && !flow.client.isClosed) tally.shutWindows++
        flow.server.isPaused = false
        if (flow.server.connection && !flow.server.error) flow.server.read()
      })
    })
  }

  const faults = new Set()
  // Only a routing message can add a route, so any new loop runs through the node that has just had one.
  mesh.onArrival = (crossing) => {
    if (carriesPacket(crossing.bytes) || !crossing.body.message) return
    for (const { destination, hops } of mesh.stack(crossing.to).routing.routes()) {
      if (hops === 1) continue
      tally.routesChecked++
      const loop = mesh.loopFrom(crossing.to, destination)
      if (loop) faults.add(`a loop, ${loop.join(' ')}, towards ${mesh.nameOf(destination)}`)
    }
  }
  mesh.run(STORM_MS)

  for (const { client, server, from, to, sent, startMs, finish } of flows) {
    const hasRestarted = [from, to].some((name) => restartedAtMs.get(name) >= startMs)
    finish(hasRestarted ? 1000 : 600_000)
    // What has arrived can still be read after the close.
    if (server.isClosed && !server.error) server.read()
    const fault = (what) => faults.add(`${from} to ${to}: ${what}`)
    for (const [side, reader] of [server, client].entries()) {
      if (!reader.received.equals(sent[side].subarray(0, reader.bytesRead))) fault('wrong bytes')
      if (reader.isClosed && !reader.error && reader.bytesRead < sent[side].length) fault('closed short with no error')
    }
    const isWhole = [client, server].every((end) => end.isClosed && !end.error)
    if (isWhole) tally.completed++
    else if (hasRestarted) tally.endRestarted++
    // The old release has faults of its own, which may cost a connection.
    else if (old.size === 0) fault((client.error ?? server.error)?.message ?? 'it hangs')
  }
  for (const name of names)
    for (const counter of ['framesFragmented', 'routesImproved']) tally[counter] += mesh.counters(name)[counter] ?? 0
  return [...faults].map((fault) => `seed ${seed}: ${fault}`)
}

// Keyed daemons under moving links, kills and short connections, on Linux: npm run soak [DURATION, like 90s or 2h]
// It fails on a wrong byte, on an exception or growth in a daemon, and on any connection that hangs or that fails
// though neither of its own two daemons was killed during it.
import { randomBytes, randomInt } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { wasReset } from '#daemon/host/splice.js'
import { print, printTable } from '#tools/cli/output.js'
import { userFiles } from '#tools/cli/scenario-flags.js'
import { stopSignal } from '#tools/cli/stop.js'
import { openLoopback } from '#tools/emulate/backends/loopback.js'
import { Conductor } from '#tools/emulate/conductor.js'
import { Daemons } from '#tools/emulate/daemons.js'
import { shareNewKey } from '#tools/emulate/keys.js'
import { Links } from '#tools/emulate/links.js'
import { launch } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { scenarioOfJob } from '#tools/experiments/job.js'
import { parseQuantity } from '#tools/scenario/units.js'
import { LASTING, NODES, soakScenario } from './soak-scenario.js'

const [duration = '20min'] = process.argv.slice(2)
const durationMs = parseQuantity('time', Number(duration) > 0 ? `${duration}min` : duration)
if (!(durationMs >= 10_000)) {
  console.error(`"${duration}" is not a time of 10s or more, like 90s or 2h`)
  process.exit(2)
}
const CLIENTS = 8
const TIMEOUT_S = 20
/** Three times what a connection waits to open, to be kept alive, and to give up. */
const HANG_MS = 3 * (20 + TIMEOUT_S) * 1000
/** Resident memory rises and falls by a tenth between collections, so growth is judged by what survives one. */
const SAMPLE_MS = 30_000
const PROBE = { NODE_OPTIONS: `--expose-gc --import ${new URL('soak-probe.js', import.meta.url)}` }
const MAX_GROWTH = { memoryShare: 1.05, files: 2 }
/** In a shorter run the heap is still warming up. */
const MEMORY_NEEDS_MS = 600_000

const tally = { intact: 0, killed: 0, unexplained: 0, wrong: 0, hung: 0, bytes: 0 }
const echo = createServer({ allowHalfOpen: true }, (socket) => {
  socket.on('error', () => {}).on('end', () => (wasReset(socket) ? socket.destroy() : socket.end()))
  socket.pipe(socket, { end: false })
})
await once(echo.listen(0, '127.0.0.1'), 'listening')

/** By way of a lasting node's SOCKS port. A stream that ends early with no error counts as wrong. */
async function exchange(port, to) {
  const data = randomBytes(randomInt(20) === 0 ? 500_000 : randomInt(1, 20_000))
  const socket = connect({ host: '127.0.0.1', port, allowHalfOpen: true })
  socket.setTimeout(HANG_MS, () => socket.destroy(new Error('hung')))
  socket.end(Buffer.concat([Buffer.of(5, 1, 0, 5, 1, 0, 3, 1, 48 + to, 0, 7), data]))
  const chunks = []
  const error = await new Promise((resolve) => {
    socket.on('data', (chunk) => chunks.push(chunk)).on('error', resolve)
    socket.on('end', () => resolve(wasReset(socket) ? new Error('reset') : undefined))
  })
  socket.destroy()
  const answer = Buffer.concat(chunks)
  const echoed = answer.subarray(12)
  tally.bytes += echoed.length
  const refusal = answer[3] > 0 && `SOCKS reply ${answer[3]}`
  const detail = `${refusal || error?.message || 'an end'} after ${echoed.length} of ${data.length} bytes`
  if (error?.message === 'hung') return { outcome: 'hung', detail }
  if (!echoed.equals(data.subarray(0, echoed.length))) return { outcome: 'wrong', detail }
  if (echoed.length === data.length) return { outcome: 'intact' }
  return { outcome: error || refusal ? 'failed' : 'wrong', detail }
}

function usageOf(pid) {
  const kib = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]
  return { megabytes: (1024 * kib) / 1e6, files: readdirSync(`/proc/${pid}/fd`).length }
}

await withScratchFolder(async (folder) => {
  writeFileSync(`${folder}/soak.json`, JSON.stringify(soakScenario(durationMs + 600_000)))
  const scenario = scenarioOfJob({ path: `${folder}/soak.json`, overrides: [], seed: 1 }, userFiles())
  const backend = await openLoopback(scenario, folder)
  const lasting = Array.from({ length: LASTING }, () => ({ resident: [], live: [] }))
  lasting.forEach((own, node) => {
    backend.places[node].launch = (argv) => {
      own.program = launch(argv, PROBE)
      own.program.onLine((line) => line.startsWith('live bytes') && own.live.push(line.split(': ')[1] / 1e6))
      own.program.onLine((line) => (own.port ??= /:(\d+) is a SOCKS5/.exec(line)?.[1]))
      return own.program
    }
  })
  const warnings = []
  const deaths = scenario.ids.map(() => 0)
  backend.places.forEach((place, node) => {
    const launchThere = place.launch
    place.launch = (argv) => {
      const program = launchThere(argv)
      program.onLine((line) => /"level":(40|50|"warn"|"error")/.test(line) && warnings.push(`node ${node}: ${line}`))
      program.closed.then(() => deaths[node]++)
      return program
    }
  })
  const links = new Links(backend)
  const flags = ['--key-file', await shareNewKey(backend, folder), '--timeout', `${TIMEOUT_S}`, '--socks', '0']
  const daemons = new Daemons(scenario, backend, links, () => [...flags, '--expose', `7=${echo.address().port}`])
  const ending = new AbortController()
  const signal = AbortSignal.any([stopSignal(), ending.signal])
  let conducting
  await new Promise((onStart, reject) => {
    conducting = new Conductor(scenario, backend, links, daemons, { signal, onStart }).run().catch(reject)
  })
  const filesAtFirst = lasting.map(({ program }) => usageOf(program.pid).files)
  const startMs = performance.now()
  const elapsedMs = () => performance.now() - startMs
  /** The source is never killed, so only the destination's death excuses a failure. */
  async function accountFor(from, to) {
    const before = { atMs: elapsedMs(), deaths: deaths[to], warnings: warnings.length }
    const { outcome, detail } = await exchange(lasting[from].port, to)
    const wasKilled = to >= LASTING && deaths[to] > before.deaths
    const verdict = outcome === 'failed' ? (wasKilled ? 'killed' : 'unexplained') : outcome
    tally[verdict]++
    if (verdict === 'intact') return
    const span = [before.atMs, elapsedMs()].map((ms) => (ms / 1000).toFixed(1)).join(' to ')
    print(`${verdict}: ${from} -> ${to}, ${span} s, ${detail}`)
    if (verdict !== 'killed') for (const line of warnings.slice(before.warnings)) print(`  ${line}`)
  }
  const sampler = setInterval(
    () => {
      for (const { program, resident } of lasting) {
        resident.push(usageOf(program.pid).megabytes)
        process.kill(program.pid, 'SIGUSR2')
      }
    },
    Math.min(SAMPLE_MS, durationMs / 16),
  )
  await Promise.all(
    Array.from({ length: CLIENTS }, async (_, client) => {
      const from = client % LASTING
      for (; elapsedMs() < durationMs && !signal.aborted; await sleep(randomInt(400)))
        await accountFor(from, (from + randomInt(1, NODES)) % NODES)
    }),
  )
  clearInterval(sampler)
  // Time for the connections whose other end is gone to give up.
  await sleep(1000 * (TIMEOUT_S + 15))
  const byQuarter = (samples) =>
    [0, 1, 2, 3].map(
      (part) => spreadOf(samples.filter((_, at) => Math.floor((4 * at) / samples.length) === part)).median,
    )
  const rows = lasting.map(({ program, resident, live }, node) => {
    return {
      node,
      resident: byQuarter(resident),
      live: byQuarter(live),
      files: [filesAtFirst[node], usageOf(program.pid).files],
    }
  })
  ending.abort()
  await conducting
  const internalErrors = (await daemons.counted())('internalErrors')
  await daemons.close()
  await backend.close()
  printTable(
    ['NODE', 'RESIDENT MB IN EACH QUARTER', 'LIVE MB', 'OPEN FILES BEFORE, AFTER'],
    rows.map(({ node, resident, live, files }) => [
      node,
      ...[resident, live].map((all) => all.map((one) => one.toFixed(1)).join(', ')),
      files.join(', '),
    ]),
  )
  print(
    `${tally.intact} connections intact, ${tally.killed} failed as their destination was killed, ${tally.unexplained} failed unexplained, ${tally.wrong} wrong, ${tally.hung} hung; ${Math.round(tally.bytes / 1e6)} MB echoed`,
  )
  const judgesMemory = durationMs >= MEMORY_NEEDS_MS
  print(`The daemons caught ${internalErrors} exceptions.`)
  if (!judgesMemory) print('The run is too short to judge memory.')
  const hasGrown = rows.some(
    ({ live, files }) =>
      (judgesMemory && live[3] > MAX_GROWTH.memoryShare * live[1]) || files[1] > files[0] + MAX_GROWTH.files,
  )
  process.exitCode =
    tally.unexplained + tally.wrong + tally.hung + internalErrors > 0 || tally.intact === 0 || hasGrown ? 1 : 0
})
echo.close()

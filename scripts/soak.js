// Keyed daemons under moving links, kills and short connections, on Linux: npm run soak [MINUTES]
// It fails on a wrong byte, a connection that hangs, or growth in a daemon's memory or open files.
import { randomBytes, randomInt } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { wasReset } from '#daemon/splice.js'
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

const minutes = Number(process.argv[2] ?? 20)
const NODES = 8
/** These are never killed, so their memory tells of the whole run. The rest are, in turn. */
const LASTING = 4
const CLIENTS = 8
const TIMEOUT_S = 20
/** Three times what a connection waits to open, to be kept alive, and to give up. */
const HANG_MS = 3 * (20 + TIMEOUT_S) * 1000
/** Resident memory rises and falls by a tenth between collections, so growth is judged by what survives one. */
const SAMPLE_MS = 30_000
const PROBE = { NODE_OPTIONS: `--expose-gc --import ${new URL('soak-probe.js', import.meta.url)}` }
const MAX_GROWTH = { memoryShare: 1.05, files: 2 }

const scenarioText = JSON.stringify({
  version: 1,
  duration: `${60 * minutes + 600}s`,
  waypoint: { nodes: NODES, width: '650m', height: '300m', speed: '20m/s' },
  radio: { rate: '10mbit', loss: '1%' },
  events: Array.from({ length: NODES - LASTING }, (_, turn) => [
    { at: `${10 + 15 * turn}s`, every: '60s', crash: `${LASTING + turn}` },
    { at: `${13 + 15 * turn}s`, every: '60s', reboot: `${LASTING + turn}` },
  ]).flat(),
})

const tally = { intact: 0, failed: 0, wrong: 0, hung: 0, bytes: 0 }
const echo = createServer({ allowHalfOpen: true }, (socket) => {
  socket.on('error', () => {}).on('end', () => (wasReset(socket) ? socket.destroy() : socket.end()))
  socket.pipe(socket, { end: false })
})
await once(echo.listen(0, '127.0.0.1'), 'listening')

/** By way of a lasting node's SOCKS port. A failure is allowed, since nodes die and the mesh splits; a quiet one is not. */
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
  if (error?.message === 'hung') return 'hung'
  if (!echoed.equals(data.subarray(0, echoed.length))) return 'wrong'
  if (echoed.length === data.length) return 'intact'
  const isRefused = answer[3] > 0
  return error || isRefused ? 'failed' : 'wrong'
}

function usageOf(pid) {
  const kib = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]
  return { megabytes: (1024 * kib) / 1e6, files: readdirSync(`/proc/${pid}/fd`).length }
}

await withScratchFolder(async (folder) => {
  writeFileSync(`${folder}/soak.json`, scenarioText)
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
  const endMs = performance.now() + 60_000 * minutes
  const sampler = setInterval(
    () => {
      for (const { program, resident } of lasting) {
        resident.push(usageOf(program.pid).megabytes)
        process.kill(program.pid, 'SIGUSR2')
      }
    },
    Math.min(SAMPLE_MS, (60_000 * minutes) / 16),
  )
  await Promise.all(
    Array.from({ length: CLIENTS }, async (_, client) => {
      const from = client % LASTING
      for (; performance.now() < endMs && !signal.aborted; await sleep(randomInt(400)))
        tally[await exchange(lasting[from].port, (from + randomInt(1, NODES)) % NODES)]++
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
    `${tally.intact} connections intact, ${tally.failed} failed, ${tally.wrong} wrong, ${tally.hung} hung; ${Math.round(tally.bytes / 1e6)} MB echoed`,
  )
  const hasGrown = rows.some(
    ({ live, files }) => live[3] > MAX_GROWTH.memoryShare * live[1] || files[1] > files[0] + MAX_GROWTH.files,
  )
  process.exitCode = tally.wrong + tally.hung > 0 || tally.intact === 0 || hasGrown ? 1 : 0
})
echo.close()

// The speed of the data path on loopback, beside udx-native: npm run bench:data-path [RUNS]
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { formatRate } from '#daemon/host/format.js'
import { createKeyFile } from '#daemon/keys/key-file.js'
import { print, printTable } from '#tools/cli/output.js'
import { launchDaemon } from '#tools/emulate/daemon-process.js'
import { launch } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { attachNode } from 'hopwise'

const WARM_UP_MS = 1500
const MEASURE_MS = 3000
const IDLE_MS = 30_000
const runs = Number(process.argv[2] ?? 5)
const median = (values) => spreadOf(values).median

function startEnd(...args) {
  const child = fork(new URL('data-path-end.js', import.meta.url), args)
  const ask = async (message) => (child.send(message), (await once(child, 'message'))[0])
  return { child, ask, ready: once(child, 'message').then(([port]) => port) }
}

/** `between` is given the receiver's port, and gives the one that the sender is to talk to. */
async function stream(kind, between = async (port) => ({ port }), ...keyFile) {
  const receiver = startEnd(kind, 'receiver', ...keyFile)
  const { port, relay } = await between(await receiver.ready)
  const sender = startEnd(kind, 'sender', ...keyFile)
  await receiver.ask({ peer: await sender.ready })
  await sender.ask({ peer: port })
  const look = async () => ({ ...(await receiver.ask({})), sender: await sender.ask({}), relay: await relay?.() })
  await sleep(WARM_UP_MS)
  const before = await look()
  await sleep(MEASURE_MS)
  const after = await look()
  await Promise.all([sender, receiver].map(({ child }) => (child.kill(), once(child, 'exit'))))
  const [bytes, seconds] = [after.bytes - before.bytes, (after.atMs - before.atMs) / 1000]
  const cpuMs = after.cpuMs - before.cpuMs + after.sender.cpuMs - before.sender.cpuMs
  const packetsPerSecond = relay && (after.relay.packets - before.relay.packets) / seconds
  return {
    rateBps: (8 * bytes) / seconds,
    cpuPerGb: cpuMs / 1000 / (bytes / 1e9),
    packetsPerSecond,
    relayBytes: after.relay?.residentBytes,
  }
}

/** Linux only. */
function usageOf(pid) {
  const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13).map(Number)
  return { residentBytes: 1024 * peakKib, cpuMs: 10 * (user + system) }
}

async function startDaemon(folder, name, peer) {
  const flags = ['--control', `${folder}/${name}`, '--listen', '127.0.0.1:0', ...(peer ? ['--peer', peer] : [])]
  const daemon = launchDaemon(launch, name, flags)
  return { ...daemon, endpoint: await daemon.started, control: flags[1] }
}

const found = { 'udx-native': [], hopwise: [], 'hopwise, with a key': [], 'hopwise, by a relay': [] }
await withScratchFolder(async (folder) => {
  createKeyFile(`${folder}/key`)
  for (let run = 0; run < runs; run++) {
    found['udx-native'].push(await stream('udx'))
    found.hopwise.push(await stream('hopwise'))
    found['hopwise, with a key'].push(await stream('hopwise', undefined, `${folder}/key`))
    let daemon, node
    const relayed = await stream('hopwise', async (port) => {
      daemon = await startDaemon(folder, `relay${run}`, `127.0.0.1:${port}`)
      node = await attachNode({ control: daemon.control })
      const relay = async () => ({ packets: (await node.status()).counters.packetsForwarded, ...usageOf(daemon.pid) })
      return { port: Number(daemon.endpoint.split(':')[1]), relay }
    })
    found['hopwise, by a relay'].push(relayed)
    await node.close()
    daemon.kill()
  }
  const rows = Object.entries(found).map(([name, all]) => {
    const { median: rateBps, min, max } = spreadOf(all.map((one) => one.rateBps))
    const share = median(all.map((one, run) => one.rateBps / found['udx-native'][run].rateBps))
    return [
      name,
      formatRate(rateBps),
      `${formatRate(min)} to ${formatRate(max)}`,
      share.toFixed(2),
      median(all.map((one) => one.cpuPerGb)).toFixed(1),
    ]
  })
  printTable(['ONE STREAM', 'MEDIAN', 'RANGE', 'OF UDX', "ENDS' CPU s/GB"], rows)
  const relayed = found['hopwise, by a relay']
  const peakMb = Math.max(...relayed.map((one) => one.relayBytes)) / 1e6
  print(
    `The relay forwards ${Math.round(median(relayed.map((one) => one.packetsPerSecond)))} packets a second, in at most ${Math.round(peakMb)} MB.`,
  )

  const first = await startDaemon(folder, 'first')
  const second = await startDaemon(folder, 'second', first.endpoint)
  await sleep(WARM_UP_MS)
  const before = usageOf(first.pid)
  await sleep(IDLE_MS)
  const after = usageOf(first.pid)
  print(
    `An idle daemon uses ${((100 * (after.cpuMs - before.cpuMs)) / IDLE_MS).toFixed(2)}% of a core, and at most ${Math.round(after.residentBytes / 1e6)} MB.`,
  )
  for (const daemon of [first, second]) daemon.kill()
})

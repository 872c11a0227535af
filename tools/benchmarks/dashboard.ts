// What a dashboard costs, on Linux with Chromium: npm run bench:dashboard [RUNS]
// One stream runs for the whole time, and the watchers take turns.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { statusAt } from '../../daemon/control/attached-node.js'
import { formatRate } from '../../daemon/host/format.js'
import { print, printTable } from '../cli/output.js'
import { launchDaemon } from '../emulate/daemon-process.js'
import { launch, outputOf, type Program, untilLine } from '../emulate/program.js'
import { withLoopbackMesh } from '../emulate/loopback-mesh.js'
import { countArgument } from './arguments.js'
import { launchBrowser } from './browser.js'
import { median, medianShare, rateBpsOver } from './measures.js'

const runs = countArgument(0, 'RUNS', 5)
const [SETTLE_MS, MEASURE_MS] = [2000, 4000]
const browser = await launchBrowser()

/** Each returns what stops it. */
const WATCHERS: Record<string, (url: string) => Promise<() => unknown>> = {
  nobody: () => Promise.resolve(() => undefined),
  Chromium: async (url) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 860 } })
    await page.goto(url)
    await page.waitForSelector('.node')
    return () => page.close()
  },
  'a client that does not read': async (url) => {
    const ws = new WebSocket(`${url.replace('http', 'ws')}feed`)
    await once(ws, 'open')
    ws.pause()
    return () => ws.terminate()
  },
}

/** `delivered` gives the bytes so far. */
async function compare(what: string, url: string, delivered: () => Promise<number>): Promise<void> {
  const turns = Object.entries(WATCHERS).map(([name, watch]) => ({ name, watch, rates: new Array<number>() }))
  for (let run = 0; run < runs; run++) {
    for (const { watch, rates } of turns) {
      const stop = await watch(url)
      await sleep(SETTLE_MS)
      rates.push(await rateBpsOver(MEASURE_MS, delivered))
      await stop()
    }
  }
  printTable(
    [what, 'GOODPUT', 'SHARE'],
    turns.map(({ name, rates }) => [
      name,
      formatRate(median(rates)),
      medianShare(rates, turns[0]?.rates ?? []).toFixed(3),
    ]),
  )
  print()
}

const urlOf = async (program: Program): Promise<string> =>
  (await untilLine(program, /dashboard is at ([^\s"]+)/, 'the dashboard'))[1] ?? ''
const receivedAt = async (control: string): Promise<number> =>
  (await statusAt(control)).connections[0]?.bytesReceived ?? 0

const emulation = launch(['hopwise', 'emulate', 'steady', '--duration', '3600', '--dashboard', '0'])
const [url, [, id = '']] = await Promise.all([
  urlOf(emulation),
  untilLine(emulation, /Emulation (\d+)/, 'the emulation'),
])
const [sink = ''] = await outputOf(
  launch(['hopwise', 'exec', '--emulation', id, '3', 'printenv', 'HOPWISE_CONTROL']),
  'ask',
)
await compare('EMULATING STEADY, WATCHED BY', url, () => receivedAt(sink))
if (emulation.pid !== undefined) process.kill(emulation.pid, 'SIGTERM')
await emulation.closed

await withLoopbackMesh(async (mesh) => {
  const receiver = await mesh.start('b')
  const flags = ['--listen', '127.0.0.1:0', '--control', mesh.controlOf('a'), '--dashboard', '0']
  const sender = launchDaemon(launch, 'a', [...flags, '--peer', await receiver.started])
  const [url] = await Promise.all([urlOf(sender), sender.started])
  const perf = launch(['hopwise', 'perf', 'b', '-t', '3600', '--control', mesh.controlOf('a')])
  await sleep(SETTLE_MS)
  await compare('A DAEMON AT FULL SPEED, WATCHED BY', url, () => receivedAt(mesh.controlOf('b')))
  for (const program of [perf, sender]) program.kill()
})
await browser.close()

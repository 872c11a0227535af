// What a dashboard costs, on Linux with Chromium: npm run bench:dashboard [RUNS]
// One stream runs for the whole time, and the watchers take turns.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { statusAt } from '#daemon/control/attached-node.js'
import { formatRate } from '#daemon/host/format.js'
import { print, printTable } from '#tools/cli/output.js'
import { launchDaemon } from '#tools/emulate/daemon-process.js'
import { launch, outputOf, untilLine } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { spreadOf } from '#tools/experiments/bench/results.js'
import { WebSocket } from 'ws'
import { launchBrowser, openPage } from '../test/support/browser.js'

const runs = Number(process.argv[2] ?? 5)
const [SETTLE_MS, MEASURE_MS] = [2000, 4000]
const browser = await launchBrowser()

/** Each returns what stops it. */
const WATCHERS = {
  nobody: async () => () => {},
  Chromium: async (url) => {
    const { page } = await openPage(browser, url)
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
async function compare(what, url, delivered) {
  const rates = Object.fromEntries(Object.keys(WATCHERS).map((name) => [name, []]))
  for (let run = 0; run < runs; run++) {
    for (const [name, watch] of Object.entries(WATCHERS)) {
      const stop = await watch(url)
      await sleep(SETTLE_MS)
      const [bytes, startMs] = [await delivered(), performance.now()]
      await sleep(MEASURE_MS)
      rates[name].push((8000 * ((await delivered()) - bytes)) / (performance.now() - startMs))
      await stop()
    }
  }
  const shareOf = (all) => spreadOf(all.map((rate, run) => rate / rates.nobody[run])).median
  printTable(
    [what, 'GOODPUT', 'SHARE'],
    Object.entries(rates).map(([name, all]) => [name, formatRate(spreadOf(all).median), shareOf(all).toFixed(3)]),
  )
  print()
}

const urlOf = async (program) => (await untilLine(program, /dashboard is at ([^\s"]+)/, 'the dashboard'))[1]
const receivedAt = async (control) => (await statusAt(control)).connections[0].bytesReceived

const emulation = launch(['hopwise', 'emulate', 'steady', '--duration', '3600', '--dashboard', '0'])
const [url, [, id]] = await Promise.all([urlOf(emulation), untilLine(emulation, /Emulation (\d+)/, 'the emulation')])
const [sink] = await outputOf(launch(['hopwise', 'exec', '--emulation', id, '3', 'printenv', 'HOPWISE_CONTROL']), 'ask')
await compare('EMULATING STEADY, WATCHED BY', url, () => receivedAt(sink))
process.kill(emulation.pid, 'SIGTERM')
await emulation.closed

await withScratchFolder(async (folder) => {
  const flags = (name) => ['--listen', '127.0.0.1:0', '--control', `${folder}/${name}`]
  const receiver = launchDaemon(launch, 'b', flags('b'))
  const sender = launchDaemon(launch, 'a', [...flags('a'), '--peer', await receiver.started, '--dashboard', '0'])
  const [url] = await Promise.all([urlOf(sender), sender.started])
  const perf = launch(['hopwise', 'perf', 'b', '-t', '3600', '--control', `${folder}/a`])
  await sleep(SETTLE_MS)
  await compare('A DAEMON AT FULL SPEED, WATCHED BY', url, () => receivedAt(`${folder}/b`))
  for (const program of [perf, sender, receiver]) program.kill()
})
await browser.close()

// Runs on a kernel that has netem. Prints, as JSON, what ping and iperf3 find on links that the netns back end made.
// Its argument stretches every time, for a slow machine, and the results are scaled back.
import { setTimeout as sleep } from 'node:timers/promises'
import { radioAddress } from '#tools/emulate/namespaces.js'
import { openNetns } from '#tools/emulate/backends/netns.js'
import { finish } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { scenarioOf } from './scenarios.js'

const stretch = Number(process.argv[2])
const ms = (count) => `${count * stretch}ms`
const scenario = scenarioOf(`
radio: { rate: 10mbit, delay: 0ms, queue: 1000 }
links:
  - { between: [hub, late], delay: ${ms(40)}, jitter: ${ms(20)}, reverse: { delay: ${ms(10)}, jitter: 0ms } }
  - { between: [hub, slow], rate: ${1000 / stretch}kbit, delay: ${ms(5)}, queue: 20 }
`)

await withScratchFolder(async (folder) => {
  const backend = await openNetns(scenario, folder)
  const run = async (node, ...argv) => (await finish(backend.places[node].launch(argv))).lines.join('\n')
  const ping = async (node, count) => {
    await run(0, 'ping', '-c', '1', '-w', '10', radioAddress(node))
    const output = await run(
      0,
      'ping',
      '-n',
      '-c',
      String(count),
      '-i',
      `${0.002 * stretch}`,
      '-W',
      `${stretch}`,
      radioAddress(node),
    )
    const rttsMs = [...output.matchAll(/time=([\d.]+)/g)].map(([, rttMs]) => rttMs / stretch).sort((a, b) => a - b)
    return { quartilesMs: [1, 2, 3].map((quarter) => rttsMs[(quarter * rttsMs.length) >> 2]) }
  }
  const rate = async (node) => {
    const server = run(node, 'iperf3', '--server', '--one-off', '--json', '--interval', `${stretch}`)
    while (!(await run(node, 'cat', '/proc/net/tcp', '/proc/net/tcp6')).includes(':1451 ')) await sleep(100)
    await run(
      0,
      'iperf3',
      '--client',
      radioAddress(node),
      '--udp',
      '--bitrate',
      `${2e6 / stretch}`,
      '--length',
      '1400',
      '--time',
      `${4 * stretch}`,
    )
    const rates = JSON.parse(await server)
      .intervals.map(({ sum }) => sum.bits_per_second)
      .sort((a, b) => a - b)
    return (rates[rates.length >> 1] * 1442 * stretch) / 1400
  }
  await backend.setLinks([1, 2].map((b) => ({ a: 0, b, isUp: true })))
  const found = {
    late: await ping(1, 400),
    rateBps: await rate(2),
  }
  await backend.setQuality(0, 2, { ...scenario.radio, delayMs: 100 * stretch })
  console.log(`found ${JSON.stringify({ ...found, changed: await ping(2, 20), notApplied: [...backend.notApplied] })}`)
  await backend.close()
})

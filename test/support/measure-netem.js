// Runs on a kernel that has netem. Prints, as JSON, what ping and iperf3 find on links that the netns back end made.
import { setTimeout as sleep } from 'node:timers/promises'
import { radioAddress } from '#tools/emulate/backends/namespaces.js'
import { openNetns } from '#tools/emulate/backends/netns.js'
import { finish } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { scenarioOf } from './scenarios.js'

const scenario = scenarioOf(`
radio: { rate: 10mbit, delay: 0ms, queue: 1000 }
links:
  - { between: [hub, late], delay: 40ms, jitter: 20ms, reverse: { delay: 10ms, jitter: 0ms } }
  - { between: [hub, slow], rate: 1mbit, delay: 5ms, queue: 20 }
`)

await withScratchFolder(async (folder) => {
  const backend = await openNetns(scenario, folder)
  const run = async (node, ...argv) => (await finish(backend.places[node].launch(argv))).lines.join('\n')
  const ping = async (node, count) => {
    await run(0, 'ping', '-c', '1', '-w', '10', radioAddress(node))
    const output = await run(0, 'ping', '-n', '-c', String(count), '-i', '0.002', '-W', '1', radioAddress(node))
    const rttsMs = [...output.matchAll(/time=([\d.]+)/g)].map(([, rttMs]) => Number(rttMs)).sort((a, b) => a - b)
    return { quartilesMs: [1, 2, 3].map((quarter) => rttsMs[(quarter * rttsMs.length) >> 2]) }
  }
  const rate = async (node) => {
    const server = run(node, 'iperf3', '--server', '--one-off', '--json')
    while (!(await run(node, 'cat', '/proc/net/tcp', '/proc/net/tcp6')).includes(':1451 ')) await sleep(100)
    await run(
      0,
      'iperf3',
      '--client',
      radioAddress(node),
      '--udp',
      '--bitrate',
      '2M',
      '--length',
      '1400',
      '--time',
      '4',
    )
    const rates = JSON.parse(await server)
      .intervals.map(({ sum }) => sum.bits_per_second)
      .sort((a, b) => a - b)
    return (rates[rates.length >> 1] * 1442) / 1400
  }
  await backend.setLinks([1, 2].map((b) => ({ a: 0, b, isUp: true })))
  const found = {
    late: await ping(1, 400),
    rateBps: await rate(2),
  }
  await backend.setQuality(0, 2, { ...scenario.radio, delayMs: 100 })
  console.log(`found ${JSON.stringify({ ...found, changed: await ping(2, 20), notApplied: [...backend.notApplied] })}`)
  await backend.close()
})

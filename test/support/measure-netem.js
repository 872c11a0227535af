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
  - { between: [hub, lossy], loss: 20%, reverse: { loss: 0% } }
  - { between: [hub, bursty], loss: 20%, burst: 5, reverse: { loss: 0% } }
  - { between: [hub, slow], rate: 1mbit, delay: 5ms, queue: 20 }
`)

await withScratchFolder(async (folder) => {
  const backend = await openNetns(scenario, folder)
  const run = async (node, ...argv) => (await finish(backend.places[node].launch(argv))).lines.join('\n')
  const ping = async (node, count) => {
    await run(0, 'ping', '-c', '1', '-w', '10', radioAddress(node))
    const output = await run(0, 'ping', '-n', '-c', String(count), '-i', '0.002', '-W', '1', radioAddress(node))
    const replies = [...output.matchAll(/icmp_seq=(\d+) .*time=([\d.]+)/g)].map((match) => match.slice(1).map(Number))
    const gaps = replies.filter(([sequence], index) => sequence > (replies[index - 1]?.[0] ?? 0) + 1).length
    const rttsMs = replies.map(([, rttMs]) => rttMs).sort((a, b) => a - b)
    const quartilesMs = [1, 2, 3].map((quarter) => rttsMs[(quarter * rttsMs.length) >> 2])
    return { loss: 1 - replies.length / count, burst: (count - replies.length) / gaps, quartilesMs }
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
  await backend.setLinks([1, 2, 3, 4].map((b) => ({ a: 0, b, isUp: true })))
  const found = {
    late: await ping(1, 400),
    lossy: await ping(2, 1500),
    bursty: await ping(3, 2500),
    rateBps: await rate(4),
  }
  await backend.setQuality(0, 4, { ...scenario.radio, delayMs: 100 })
  console.log(`found ${JSON.stringify({ ...found, changed: await ping(4, 20), notApplied: [...backend.notApplied] })}`)
  await backend.close()
})

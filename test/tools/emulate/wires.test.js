// What the kernel's links do to datagrams. The kernel does the counting, so nothing here depends on speed.
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { DEVICE, macOf, radioAddress } from '#tools/emulate/namespaces.js'
import { openNetns } from '#tools/emulate/backends/netns.js'
import { outputOf } from '#tools/emulate/program.js'
import { withScratchFolder } from '#tools/emulate/registry.js'
import { burstCycle } from '#tools/emulate/shaping/bursts.js'
import { egressOf } from '#tools/emulate/shaping/egress.js'
import { lacksNamespaces } from '../../support/emulation.js'
import { near, scenarioOf } from '../../support/scenarios.js'

const COUNT = 6000
const BATCH = 30
const scenario = scenarioOf(`
radio: { rate: 1000mbit, delay: 0ms, queue: ${COUNT} }
links:
  - { between: [hub, lossy], loss: 20% }
  - { between: [hub, bursty], loss: 20%, burst: 5 }
  - { between: [hub, slow], rate: 1kbit, queue: 5 }
`)
const SEND = `
  import { createSocket } from 'node:dgram'
  import { loadLibc } from '${new URL('../../../dist/daemon/host/libc.js', import.meta.url)}'
  const socket = createSocket('udp4')
  const send = (bytes, host) => new Promise((resolve) => socket.send(Buffer.alloc(bytes), 9, host, resolve))
  for (const host of ['${radioAddress(1)}', '${radioAddress(2)}']) for (let sent = 0; sent < ${COUNT}; sent++) await send(1, host)
  const [SOL_UDP, UDP_SEGMENT] = [17, 103]
  ;(await loadLibc('a batch')).setsockopt(socket._handle.fd, SOL_UDP, UDP_SEGMENT, Buffer.from(Int32Array.of(1000).buffer), 4)
  await send(${BATCH} * 1000, '${radioAddress(3)}')
  socket.close()`

t.test('a lost frame has crossed the link, and a batch is many frames', { skip: lacksNamespaces('ethtool') }, (t) =>
  withScratchFolder(async (folder) => {
    const backend = await openNetns(scenario, folder)
    t.teardown(() => backend.close())
    const run = async (node, ...argv) => (await outputOf(backend.places[node].launch(argv), argv[0])).join('\n')
    await backend.setLinks([1, 2, 3].map((b) => ({ a: 0, b, isUp: true })))
    for (const node of [1, 2, 3])
      await run(0, 'ip', 'neighbour', 'add', radioAddress(node), 'lladdr', macOf(node), 'dev', DEVICE)
    await run(0, process.execPath, '--input-type=module', '--eval', SEND)

    const queues = JSON.parse(await run(0, 'tc', '-s', '-j', 'qdisc', 'show', 'dev', DEVICE))
    const queueTo = (node) => queues.find(({ parent }) => parent === `1:${2 + node}`)
    for (const node of [1, 2]) {
      const arrived = Number(/^Udp: \d+ (\d+)/m.exec(await run(node, 'cat', '/proc/net/snmp'))[1])
      near(t, 1 - arrived / COUNT, 0.2, 0.15, `the loss to ${scenario.ids[node]}`)
      t.ok(queueTo(node).packets >= COUNT, 'and every frame was sent')
    }
    t.ok(queueTo(3).drops > BATCH / 2, 'a queue of five frames takes only a part of a batch')
    t.match(await run(0, 'ethtool', '-k', DEVICE), 'tx-udp-segmentation: off')
    t.same([...backend.notApplied], [])
  }),
)

t.test('netem, which comes before the rate limit, loses nothing', async (t) => {
  const quality = { ...scenario.radio, delayMs: 5, loss: 0.2, burstFrames: 5 }
  const commands = egressOf(DEVICE, scenario.radio, [{ mac: macOf(1), quality }], true).commands.join('\n')
  t.match(commands, /netem .*delay 5000us/)
  t.notMatch(commands, 'loss')
})

t.test('a cycle of bursts has the loss and the mean burst that were asked for', async (t) => {
  for (const [loss, burstFrames, meanBurst] of [
    [0.2, 5, 5],
    [0.001, 1, 1],
    [0.01, 1.5, 1.5],
    [0.9, 2, 9],
  ]) {
    const { frames, lost } = burstCycle({ loss, burstFrames }, seededRandom(1))
    const lostFrames = lost.reduce((count, [first, last]) => count + last - first + 1, 0)
    near(t, lostFrames / frames, loss, 0.01, 'the loss')
    near(t, lostFrames / lost.length, meanBurst, 0.01, 'a burst')
    t.ok(lost.every(([first], index) => first > (lost[index - 1]?.[1] ?? -1) + 1))
  }
})

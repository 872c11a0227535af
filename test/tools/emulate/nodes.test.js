import { setTimeout as sleep } from 'node:timers/promises'
import { attachNode } from 'hopwise'
import t from 'tap'
import { eventually, hopwise } from '../../support/cli.js'
import { lacksNamespaces, startEmulation } from '../../support/emulation.js'
import { written } from '../../support/scenarios.js'

const [WIDTH, COUNT] = [5, 20]
const NAMES = Array.from({ length: COUNT }, (_, at) => `n${at}`)
const LINKS = NAMES.flatMap((name, at) =>
  [at % WIDTH > 0 && NAMES[at - 1], NAMES[at - WIDTH]].filter(Boolean).map((other) => ({ between: [other, name] })),
)
const GRID = JSON.stringify({ duration: '3600s', radio: { rate: '10mbit', loss: '5%' }, links: LINKS })

t.test('a keyed grid of 20 in namespaces, at 5% loss', { skip: lacksNamespaces() }, async (t) => {
  const emulation = await startEmulation(t, [written(t, GRID, 'grid.yaml'), '--backend', 'netns', '--idle', '--keyed'])
  const control = (await emulation.exec('n0', 'printenv', 'HOPWISE_CONTROL')).stdout.trim()
  const node = await attachNode({ control })
  t.teardown(() => node.close())
  const listed = (count) => eventually(async () => (await node.nodes()).length === count || sleep(500, false))
  const printed = async (...words) => JSON.parse((await hopwise([...words, '--control', control])).stdout)

  await listed(COUNT)
  const startMs = performance.now()
  const nodes = await printed('nodes', '--json')
  t.comment(`hopwise nodes took ${Math.round(performance.now() - startMs)} ms`)
  t.same(nodes.map(({ name }) => name).sort(), NAMES.toSorted())
  t.same(nodes[0], { name: 'n0', address: node.address, hops: 0, cost: 0 })
  t.ok(nodes.at(-1).hops >= 7 && nodes.at(-1).cost > nodes[1].cost)
  t.equal((await printed('topology')).nodes.length, COUNT)

  for (const other of ['n14', 'n18']) await emulation.run('link', 'cut', 'n19', other)
  await listed(COUNT - 1)
  t.notOk((await node.nodes()).some(({ name }) => name === 'n19'))

  const sent = async () => ({ bytes: (await node.status()).counters.bytesSent, atMs: performance.now() })
  const rate = await eventually(async () => {
    const [before, after] = [await sent(), await sleep(5000).then(sent)]
    const perSecond = (1000 * (after.bytes - before.bytes)) / (after.atMs - before.atMs)
    return perSecond < 200 && perSecond
  }, 60_000)
  t.pass(`the mesh falls quiet again: ${Math.round(rate)} bytes a second`)
})

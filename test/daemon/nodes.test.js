import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { eventually, start } from '../support/cli.js'
import { lacksHosts, makeHosts, makeKey } from '../support/hosts.js'

const GRID = fileURLToPath(new URL('../support/grid.js', import.meta.url))
const [WIDTH, COUNT] = [5, 20]
const HOPS = Object.fromEntries(
  Array.from({ length: COUNT }, (_, at) => [`n${at}`, (at % WIDTH) + Math.floor(at / WIDTH)]),
)

t.test('a keyed grid of 20, in a namespace that loses 5% of its datagrams', { skip: lacksHosts('nft') }, async (t) => {
  const [[home], key] = await Promise.all([makeHosts(t, ['n0']), makeKey(t)])
  home.ip('link set lo up')
  home.shell(`nft 'add table ip loss; add chain ip loss in { type filter hook input priority 0; };
    add rule ip loss in meta l4proto udp numgen random mod 100 < 5 drop'`)
  const [program, ...words] = [...home.prefix, process.execPath, GRID, key, `${WIDTH}`, `${COUNT}`]
  const others = start(program, words, { stdio: 'pipe' })
  t.teardown(() => void others.child.stdin.end())
  await home.start(['--key-file', key, '--listen', '127.0.0.1:7000'])
  const hopsOf = (nodes) => Object.fromEntries(nodes.map(({ name, hops }) => [name, hops]))
  const until = (holds) => eventually(async () => holds(hopsOf(await home.node.nodes())) || sleep(500, false))
  const printed = async (...args) => JSON.parse((await home.run(...args)).stdout)

  await until((hops) => Object.keys(HOPS).every((name) => hops[name] === HOPS[name]))
  const startMs = performance.now()
  const nodes = await printed('nodes', '--json')
  t.comment(`hopwise nodes took ${Math.round(performance.now() - startMs)} ms`)
  t.same(nodes.map(({ name }) => name).sort(), Object.keys(HOPS).sort())
  t.same(nodes[0], { name: 'n0', address: home.node.address, hops: 0, cost: 0 })
  t.ok(nodes.at(-1).cost > 0)
  t.equal((await printed('topology')).nodes.length, COUNT)

  others.child.stdin.write('n12\n')
  await until((hops) => Object.keys(hops).length === COUNT - 1 && !('n12' in hops))

  const sent = async () => ({ bytes: (await home.node.status()).counters.bytesSent, atMs: performance.now() })
  const rate = await eventually(async () => {
    const [before, after] = [await sent(), await sleep(4000).then(sent)]
    const perSecond = (1000 * (after.bytes - before.bytes)) / (after.atMs - before.atMs)
    return perSecond < 200 && perSecond
  })
  t.comment(`the mesh has fallen quiet again: ${Math.round(rate)} bytes a second`)
})

import fc from 'fast-check'
import t from 'tap'
import { decodeCensus, encodeCensus, splitReport } from '#src/wire/census.js'
import { Protocol } from '#src/wire/packet.js'
import { keyed } from '../../support/keyed.js'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'

const range = (count) => Array.from({ length: count }, (_, index) => index)
const chain = (count) =>
  range(count - 1)
    .map((at) => `n${at}-n${at + 1}`)
    .join(' ')
const grid = (width, height) =>
  range(width * height)
    .flatMap((at) => [at % width > 0 && `n${at - 1}-n${at}`, at >= width && `n${at - width}-n${at}`])
    .filter(Boolean)
    .join(' ')
const clique = (count) =>
  range(count)
    .flatMap((a) => range(a).map((b) => `n${b}-n${a}`))
    .join(' ')

/** `hops` and `costs` go by the names that the caller has learnt. */
function census(mesh, from = 'n0') {
  const startMs = mesh.nowMs
  const { census, context } = mesh.stack(from)
  let map
  census.take((result) => (map = result))
  mesh.run(60_000, () => map !== undefined)
  const by = (key) => Object.fromEntries(map.nodes.map((node) => [context.names.label(node.address), node[key]]))
  return { hops: by('hops'), costs: by('costMs'), links: map.links, tookMs: mesh.nowMs - startMs }
}

const settled = (mesh) => (mesh.run(6000), mesh)
const total = (mesh, counter) => [...mesh.nodes.keys()].reduce((sum, name) => sum + mesh.counters(name)[counter], 0)

t.test('all of 20 keyed nodes are listed within 3 s at 5% loss', async (t) => {
  for (const [shape, links, hopsOf] of [
    ['chain', chain(20), (at) => at],
    ['grid', grid(5, 4), (at) => (at % 5) + Math.floor(at / 5)],
    ['clique', clique(20), (at) => Math.min(1, at)],
  ]) {
    const runs = range(shape === 'clique' ? 1 : 2).flatMap((seed) => {
      const mesh = keyed(links, { seed, link: { loss: 0.05, rateBps: 2e6 } })
      mesh.run(shape === 'clique' ? 20_000 : 6000)
      return range(3).map(() => census(mesh))
    })
    const wanted = Object.fromEntries(range(20).map((at) => [`n${at}`, hopsOf(at)]))
    t.same(
      runs.map(({ hops }) => hops),
      runs.map(() => wanted),
      shape,
    )
    const slowestMs = Math.max(...runs.map(({ tookMs }) => tookMs))
    t.ok(slowestMs < 3000, `the slowest took ${Math.round(slowestMs)} ms`)
  }
})

t.test('a census searches for no route, and leaves the mesh as quiet as it was', async (t) => {
  const mesh = settled(new Mesh(grid(4, 4)))
  const before = total(mesh, 'routingBytesSent')
  t.equal(census(mesh).links.length, 2 * 24)
  mesh.run(1000)
  const delivered = total(mesh, 'packetsDelivered')
  mesh.run(60_000)
  t.equal(total(mesh, 'routingBytesSent'), before)
  t.equal(total(mesh, 'packetsDelivered'), delivered)
})

t.test('a node that has just crashed is dropped, with those that only it led to', async (t) => {
  const mesh = settled(new Mesh('n0-a a-b b-c c-d n0-e e-f f-b', { link: { loss: 0.05 } }))
  t.equal(census(mesh).hops.d, 4)
  mesh.crash('a')
  mesh.crash('c')
  const { hops, tookMs } = census(mesh)
  t.same(hops, { n0: 0, e: 1, f: 2, b: 3 })
  t.ok(tookMs < 2500, `${Math.round(tookMs)} ms`)
})

t.test('it is the same under every routing protocol', async (t) => {
  for (const routing of ['dsr', 'dsdv']) {
    const mesh = settled(new Mesh(chain(6), { routing, link: { loss: 0.05 } }))
    t.same(census(mesh).hops, { n0: 0, n1: 1, n2: 2, n3: 3, n4: 4, n5: 5 }, routing)
    mesh.crash('n4')
    t.same(census(mesh).hops, { n0: 0, n1: 1, n2: 2, n3: 3 })
  }
})

t.test('the cost is that of the cheapest path, and the hops are the fewest', async (t) => {
  const mesh = new Mesh('n0-a a-b n0-b')
  mesh.nodes.get('n0').carrier.costFactor = (to) => (to === 'b' ? 100 : 1)
  const { hops, costs } = census(settled(mesh))
  const linkMs = (from, to) => mesh.stack(from).neighbours.linkTo(mesh.address(to)).costMs
  t.same([hops.b, costs.n0], [1, 0])
  t.ok(costs.b > costs.a && costs.b < linkMs('n0', 'b') / 10)
})

t.test('lost reports are asked for again, where links do not repair', async (t) => {
  const mesh = settled(new Mesh(chain(6), { plainAodv: true }))
  let lost = 0
  mesh.drop = ({ from, packet }) => from === 'n3' && packet?.protocol === Protocol.census && ++lost <= 3
  const { hops, links } = census(mesh)
  t.same([Object.keys(hops).length, links.length, lost > 3], [6, 10, true])
})

t.test('nodes of 0.1.0 are listed, and the nodes behind them', needsRelease, async (t) => {
  const { Stack } = await importRelease('src/stack.js')
  const mesh = new Mesh('n0-old1 old1-a a-b b-old2 old2-old3 old3-far')
  for (const name of ['old1', 'old2', 'old3']) mesh.boot(name, { Stack })
  const { hops, costs, tookMs } = census(settled(mesh))
  t.same(hops, { n0: 0, old1: 1, a: 2, b: 3, old2: 4, old3: 5 })
  t.ok(costs.old2 > costs.b && costs.old3 === undefined, 'no one measures a link between two of them')
  t.ok(tookMs < 3000, `${Math.round(tookMs)} ms`)
  mesh.ping('n0', 'far')
  t.equal(census(mesh).hops.far, 6, 'behind two in a row, a node is found if there is a route to it')
})

t.test('a hub reports in parts', async (t) => {
  const star = range(60).map((at) => `hub-n${at}`)
  const { hops, links } = census(settled(new Mesh(star.join(' '), { mtu: 576 })))
  t.same([Object.keys(hops).length, links.length], [61, 120])
})

t.test('callers share a census, and hear if the node stops', async (t) => {
  const mesh = settled(new Mesh('n0-a'))
  const results = []
  const take = () => mesh.stack('n0').census.take((result) => results.push(result))
  take()
  take()
  mesh.run(1000)
  take()
  mesh.crash('n0')
  t.ok(results[0].nodes.length === 2 && results[0] === results[1])
  t.equal(results[2].code, 'ECLOSED')
})

t.test('a report that is cut short, or whose name is not one, is refused', async (t) => {
  const links = [
    { from: 1, to: 2, costMs: 1, loss: 0.2 },
    { from: 2, to: 3, costMs: undefined, loss: 0 },
  ]
  const [report] = splitReport({ type: 'report', caller: 9, id: 7, node: 1, name: 'a', hopCount: 3, links }, 1000)
  const bytes = encodeCensus(report)
  t.same(decodeCensus(bytes), report)
  t.same(
    range(bytes.length).filter((length) => decodeCensus(bytes.subarray(0, length))),
    [],
  )
  t.equal(decodeCensus(encodeCensus({ ...report, name: 'a\n1.2.3.4 bank' })), undefined)
  const tails = fc.uint8Array({ maxLength: 60, size: 'max' })
  fc.assert(
    fc.property(tails, (tail) => void decodeCensus(Buffer.from([2, ...tail]))),
    { seed: 1 },
  )
})

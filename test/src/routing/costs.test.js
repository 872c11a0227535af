// Routes that follow the links' costs.
import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'
import { transfer } from '../../support/streams.js'

const FAST = { rateBps: 20e6 }
const SLOW = { rateBps: 1e6, queueMs: 500 }
const failures = (mesh) => mesh.events.filter(({ kind }) => kind === 'neighbourDown')

function busy(links, change, options) {
  const mesh = new Mesh(links, options)
  change?.(mesh)
  mesh.run(10_000)
  const flow = transfer(mesh, 'a', 'd', 3e7)
  mesh.run(2000)
  return { mesh, flow }
}

t.test('a working route moves off a slow link that loses nothing, both ways, and stays', async (t) => {
  const { mesh } = busy('a-b b-d', (mesh) => mesh.join('a', 'd', SLOW))
  mesh.run(4000)
  t.same(
    [mesh.path('a', 'd'), mesh.path('d', 'a')],
    [
      ['a', 'b', 'd'],
      ['d', 'b', 'a'],
    ],
  )
  t.notOk(mesh.run(4000, () => mesh.route('a', 'd').hops === 1))
})

t.test('a route leaves a link that fades before it breaks', async (t) => {
  const { mesh, flow } = busy('a-b b-d a-x x-y y-d')
  t.same(mesh.path('a', 'd'), ['a', 'b', 'd'])
  mesh.join('b', 'd', { rateBps: 3e6, loss: 0.2 })
  t.ok(mesh.run(2000, () => mesh.path('a', 'd').includes('y')))
  mesh.run(500)
  t.same(failures(mesh), [])
  t.ok(flow.server.longestStallMs < 300, `${flow.server.longestStallMs} ms`)
})

t.test('a shorter way is taken once it has shown itself', async (t) => {
  const { mesh } = busy('a-b b-c c-d')
  mesh.join('a', 'd', FAST)
  t.ok(mesh.run(5000, () => mesh.path('a', 'd').length === 2))
})

t.test('two ways that are as good cause no moves', async (t) => {
  for (const link of [FAST, SLOW]) {
    const { mesh } = busy('a-b b-d a-c c-d b-c', undefined, { link })
    mesh.run(4000)
    t.equal(mesh.counters('a').routesImproved, 0, JSON.stringify(link))
  }
})

t.test('a search prefers three good hops to two of which one loses half', async (t) => {
  const mesh = new Mesh('a-b a-x x-y y-d')
  mesh.join('b', 'd', { loss: 0.5 })
  mesh.run(30_000)
  t.equal(mesh.ping('a', 'd').hops, 3)
})

t.test("the way back follows a relay's repair, without failing first", async (t) => {
  const { mesh } = busy('a-b b-d b-x x-d')
  mesh.drop = ({ from, to }) => from + to === 'bd' || from + to === 'db'
  t.ok(mesh.run(1000, () => mesh.path('a', 'd').includes('x')))
  t.ok(mesh.run(30, () => mesh.path('d', 'a').includes('x')))
})

t.test('a ping starts no survey, and hellos slow down again after a transfer', async (t) => {
  const mesh = new Mesh('a-b b-d a-c c-d').settle()
  const sentIn = (durationMs) => {
    const { framesSent } = mesh.counters('c')
    mesh.run(durationMs)
    return mesh.counters('c').framesSent - framesSent
  }
  mesh.ping('a', 'd')
  mesh.run(500)
  t.ok(sentIn(10_000) <= 11)
  const flow = transfer(mesh, 'a', 'd', 5e6)
  t.ok(sentIn(2000) > 10)
  flow.finish()
  mesh.run(4000)
  t.ok(sentIn(10_000) <= 11)
})

t.test('through a relay of the first release, a route still leaves a very poor link', needsRelease, async (t) => {
  const { Stack } = await importRelease('src/stack.js')
  const { mesh } = busy('a-o o-b b-d b-x x-d', (mesh) => mesh.boot('o', { Stack }))
  t.same(mesh.path('a', 'd'), ['a', 'o', 'b', 'd'])
  mesh.join('b', 'd', { rateBps: 5e5, queueMs: 1000 })
  t.ok(mesh.run(5000, () => mesh.path('a', 'd').includes('x')))
})

t.test('of two links to a neighbour the cheaper is used, also after it has been away', async (t) => {
  const mesh = new Mesh('a-d', { link: SLOW }).settle()
  const cable = { isUp: true, ends: {} }
  for (const [name, other] of [
    ['a', 'd'],
    ['d', 'a'],
  ]) {
    const send = (frame) =>
      cable.isUp && mesh.after(1, () => mesh.stack(other).neighbours.receive(cable.ends[other], name, frame))
    mesh
      .stack(name)
      .neighbours.attach((cable.ends[name] = { name: 'the cable', send, broadcast: send, describe: String }))
  }
  const uses = (name) => () => mesh.stack('a').neighbours.linkTo(mesh.address('d')).carrier.name === name
  const send = () => {
    for (let n = 0; n < 12; n++) mesh.stack('a').datagrams.send(1, mesh.address('d'), 1, Buffer.alloc(1300))
    mesh.after(200, send)
  }
  send()
  t.ok(mesh.run(5000, uses('the cable')))
  cable.isUp = false
  t.ok(mesh.run(1000, uses('test')))
  mesh.run(5000)
  cable.isUp = true
  t.ok(mesh.run(10_000, uses('the cable')))
  t.same(failures(mesh), [])
})

import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

const neighboursOf = (mesh, name) =>
  mesh
    .stack(name)
    .neighbours.activeLinks()
    .map(({ address }) => mesh.nameOf(address))
const firstEvent = (mesh, node, kind, afterMs = 0) =>
  mesh.events.find((e) => e.node === node && e.kind === kind && e.atMs >= afterMs)

t.test('neighbours find each other in a fraction of a second', async (t) => {
  const mesh = new Mesh('a-b b-c')
  mesh.run(400)
  t.same(neighboursOf(mesh, 'b').sort(), ['a', 'c'])
  t.same(neighboursOf(mesh, 'a'), ['b'])
})

for (const plainAodv of [false, true]) {
  t.test(`a link that works one way is never used (plain AODV: ${plainAodv})`, async (t) => {
    for (const shortcut of [
      ['a', 'd'],
      ['d', 'a'],
    ]) {
      const mesh = new Mesh('a-b b-c c-d', { plainAodv })
      mesh.joinOneWay(...shortcut)
      mesh.settle()
      t.equal(mesh.ping('a', 'd').hops, 3)
      t.equal(mesh.ping('d', 'a').hops, 3)
      t.same(neighboursOf(mesh, 'a'), ['b'])
      t.same(neighboursOf(mesh, 'd'), ['c'])
    }
  })
}

t.test('a link that carries data is found dead in a fraction of a second, scaled to its round trip', async (t) => {
  for (const [delayMs, limitMs] of [
    [1, 250],
    [50, 600],
  ]) {
    const mesh = new Mesh('a-b', { link: { delayMs } }).settle()
    const socket = mesh.stack('a').datagrams
    for (let atMs = 0; atMs < 3000; atMs += 5)
      mesh.after(atMs, () => socket.send(1, mesh.address('b'), 1, Buffer.of(1)))
    mesh.run(2000)
    const cutAtMs = mesh.nowMs
    mesh.cut('a', 'b')
    mesh.run(1000)
    const { atMs, reason } = firstEvent(mesh, 'a', 'neighbourDown')
    t.equal(reason, 'unanswered')
    t.ok(atMs > cutAtMs + 2 * delayMs && atMs < cutAtMs + limitMs, `${atMs - cutAtMs} ms with a delay of ${delayMs} ms`)
  }
})

t.test('a busy, lossy link is not taken for dead', async (t) => {
  const mesh = new Mesh('a-b b-c', { link: { loss: 0.05, rateBps: 500e3, queueMs: 300 } }).settle()
  const flow = transfer(mesh, 'a', 'c', 2e6)
  flow.finish()
  t.ok(flow.isIntact())
  t.same(
    ['a', 'b', 'c'].map((name) => mesh.counters(name).linkFailures),
    [0, 0, 0],
  )
})

t.test('an idle link costs only hellos, and is dropped when they stop', async (t) => {
  const mesh = new Mesh('a-b').settle()
  mesh.run(60_000)
  const { bytesSent, helloBytesSent } = mesh.counters('a')
  t.equal(bytesSent, helloBytesSent)
  t.ok(bytesSent < 60 * 30, `${bytesSent} bytes in a minute`)
  mesh.cut('a', 'b')
  mesh.run(4000)
  t.equal(firstEvent(mesh, 'a', 'neighbourDown').reason, 'silent')
})

t.test('a restart is noticed at the first frame of the new boot, and a goodbye at once', async (t) => {
  const mesh = new Mesh('a-b').settle()
  mesh.boot('b')
  mesh.run(50)
  t.equal(firstEvent(mesh, 'a', 'neighbourDown').reason, 'restarted')
  mesh.settle()
  t.same(neighboursOf(mesh, 'a'), ['b'])
  mesh.stack('b').stop()
  mesh.run(5)
  t.same(neighboursOf(mesh, 'a'), [])
})

t.test('two nodes with one name are reported', async (t) => {
  const mesh = new Mesh('a-b')
  mesh.boot('b', { name: 'A' })
  mesh.settle()
  t.equal(firstEvent(mesh, 'a', 'addressConflict').address, mesh.address('a'))
})

t.test('two carriers to one neighbour', async (t) => {
  const doubled = () => {
    const mesh = new Mesh('a-b')
    const state = { isSecondUp: true }
    const second = {}
    for (const [name, other] of [
      ['a', 'b'],
      ['b', 'a'],
    ]) {
      const send = (frame) =>
        state.isSecondUp && mesh.after(1, () => mesh.stack(other).neighbours.receive(second[other], name, frame))
      second[name] = { name: 'second', send, broadcast: send, describe: String }
    }
    mesh.settle()
    for (const name of ['a', 'b']) mesh.stack(name).neighbours.attach(second[name])
    const flow = transfer(mesh.settle(), 'a', 'b', 5e6)
    mesh.run(500)
    mesh.cut('a', 'b')
    return { mesh, state, flow }
  }

  const spare = doubled()
  spare.flow.finish()
  t.ok(spare.flow.isIntact(), 'the spare takes over')
  t.equal(firstEvent(spare.mesh, 'a', 'neighbourDown'), undefined)

  const both = doubled()
  both.state.isSecondUp = false
  t.ok(
    both.mesh.run(350, () => firstEvent(both.mesh, 'a', 'neighbourDown')),
    'two that break together fail together',
  )
})

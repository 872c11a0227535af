import t from 'tap'
import { meshKey } from '#daemon/keys/mesh-key.js'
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
    [50, 800],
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

t.test('a link repairs its own losses and keeps the order, so the ends see none', async (t) => {
  for (const link of [{ loss: 0.05 }, { loss: 0.3 }, { loss: 0.05, jitterMs: 5, duplication: 0.1 }]) {
    const mesh = new Mesh('a-b b-c c-d', { link }).settle()
    for (let tries = 0; tries < 5 && !mesh.ping('a', 'd');) tries++
    const received = []
    mesh.stack('d').datagrams.bind(1, (data) => received.push(Number(data)))
    const numbers = Array.from({ length: 2000 }, (_, number) => number)
    for (const number of numbers)
      mesh.after(2 * number, () => mesh.stack('a').datagrams.send(1, mesh.address('d'), 1, Buffer.from(`${number}`)))
    mesh.run(6000)
    t.same(received, numbers, JSON.stringify(link))
  }
})

t.test('a frame that never gets through is given up, and holds no other back for long', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const received = []
  mesh.stack('b').datagrams.bind(1, (data) => received.push(data.length))
  mesh.drop = ({ packet }) => packet?.payload.length > 300
  for (const length of [1, 400, 2]) mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, Buffer.alloc(length))
  mesh.run(300)
  t.same([received, mesh.counters('a').framesRepaired], [[1, 2], 16])
})

t.test('a sender that is faster than the link loses packets, and does not fill memory or the host queue', async (t) => {
  const mesh = new Mesh('a-b', { link: { rateBps: 5e6, queueMs: 10_000 } }).settle()
  const delays = []
  mesh.stack('b').datagrams.bind(1, (data) => delays.push(mesh.nowMs - data.readDoubleBE(0)))
  for (let atMs = 0; atMs < 5000; atMs += 0.5) {
    mesh.after(atMs, () => {
      const data = Buffer.alloc(1000)
      data.writeDoubleBE(mesh.nowMs)
      mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, data)
    })
  }
  mesh.run(5000)
  t.ok(delays.length > 2800, `${delays.length} arrived: the link is kept busy`)
  t.ok(Math.max(...delays) < 500 && mesh.counters('a').droppedLinkBusy > 6000, `${Math.max(...delays)} ms at worst`)
})

t.test('a link that has been down works again, and has not taken the outage for its round trip', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const flow = transfer(mesh, 'a', 'b', 4e6)
  mesh.run(500)
  mesh.drop = ({ from }) => from === 'b'
  mesh.run(8000)
  mesh.drop = undefined
  t.ok(flow.finish(4000) && flow.isIntact())
  t.ok(mesh.stack('a').neighbours.linkTo(mesh.address('b')).rttMs < 50)
})

t.test('an idle link costs only hellos, and is dropped when they stop', async (t) => {
  const mesh = new Mesh('a-b').settle()
  mesh.run(60_000)
  const { bytesSent, helloBytesSent } = mesh.counters('a')
  t.equal(bytesSent, helloBytesSent)
  t.ok(bytesSent < 60 * 45, `${bytesSent} bytes in a minute`)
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

t.test('a hub with more neighbours than one hello can list keeps them all', async (t) => {
  const mesh = new Mesh(Array.from({ length: 300 }, (_, leaf) => `hub-n${leaf}`).join(' '), { mtu: 576 }).settle()
  mesh.run(3000)
  const count = (kind) => mesh.events.filter((event) => event.kind === kind).length
  t.same([count('neighbourUp'), count('neighbourDown')], [600, 0])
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

t.test('a relay that wakes from a long pause is taken back without a wait for its next hello', async (t) => {
  for (const keys of [undefined, [meshKey(Buffer.alloc(32, 1))]]) {
    for (const wakesAtMs of [15_000, 70_000]) {
      const mesh = new Mesh('a-b b-c', { keys })
      const isAsleep = (timeMs) => timeMs > 5000 && timeMs < wakesAtMs
      const at = (timeMs, run) => mesh.clock.at(isAsleep(timeMs) ? wakesAtMs : timeMs, run)
      mesh.boot('b', { clock: { now: () => mesh.nowMs, at } })
      mesh.drop = ({ to }) => to === 'b' && isAsleep(mesh.nowMs + 2)
      mesh.run(wakesAtMs - 1)
      t.same(neighboursOf(mesh, 'a'), [])
      mesh.run(300)
      t.same([neighboursOf(mesh, 'a'), neighboursOf(mesh, 'c')], [['b'], ['b']])
    }
  }
})

t.test('with a key too, hellos on two carriers stay under 200 bytes a second', async (t) => {
  const mesh = new Mesh('a-b a-c', { keys: [meshKey(Buffer.alloc(32, 1))] })
  const { carrier, stack } = mesh.nodes.get('a')
  stack.neighbours.attach({ ...carrier, broadcast() {} })
  mesh.run(120_000)
  const { bytesSent, framesSent } = mesh.counters('a')
  const perSecond = (bytesSent + 62 * framesSent) / 120
  t.ok(perSecond > 100 && perSecond < 200, `${perSecond} bytes a second`)
})

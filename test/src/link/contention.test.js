// What a link spares a channel that others need too.
import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { run } from '../../support/scenarios.js'
import { connect } from '../../support/streams.js'

const channelOf = (mesh, name) => mesh.stack(name).neighbours.activeLinks()[0].attachment.channel

function contend(mesh, name) {
  for (let signs = 0; signs < 20; signs++) channelOf(mesh, name).contentionSeen()
}

function pair(isContended, link) {
  const mesh = new Mesh('a-b', { link }).settle()
  mesh.ping('a', 'b')
  if (isContended) for (const name of ['a', 'b']) contend(mesh, name)
  return mesh
}

function burst(mesh, count) {
  for (let sent = 0; sent < count; sent++) mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, Buffer.alloc(1200))
}

/** Counts the frames of one kind from a node, and drops those that `drops` picks. */
function counted(mesh, name, kind, drops) {
  const seen = { count: 0 }
  mesh.drop = (crossing) => {
    if (crossing.from === name && crossing.body.kind === kind) seen.count++
    return drops(crossing)
  }
  return seen
}

t.test('a gap is reported once, where a clear link reports each frame behind it', async (t) => {
  const [clear, contended] = [false, true].map((isContended) => {
    const mesh = pair(isContended, { rateBps: 2e6, queueMs: 200 })
    let packets = 0
    const acks = counted(mesh, 'b', 'ack', ({ body }) => body.kind === 'packet' && ++packets === 2)
    burst(mesh, 9)
    mesh.run(500)
    t.equal(mesh.counters('a').framesRepaired, 1)
    return acks.count
  })
  t.ok(clear >= 6 && contended <= 3, `${clear} and ${contended} acknowledgements`)
})

t.test('a neighbour that has been silent gets two frames, and the rest when it answers', async (t) => {
  const sentAfterSilence = (isContended, isThere) => {
    const mesh = pair(isContended)
    const packets = counted(mesh, 'a', 'packet', () => false)
    mesh.cut('a', 'b')
    mesh.run(300)
    mesh[isThere ? 'join' : 'joinOneWay']('a', 'b')
    burst(mesh, 8)
    mesh.run(10)
    return packets.count
  }
  t.same([sentAfterSilence(true, false), sentAfterSilence(true, true), sentAfterSilence(false, false)], [2, 8, 8])
})

t.test('a contended link is acknowledged once a window, and a clear one more often', async (t) => {
  const [clear, contended] = [false, true].map((isContended) => {
    const mesh = pair(isContended, { rateBps: 10e6 })
    const acks = counted(mesh, 'b', 'ack', () => false)
    burst(mesh, 200)
    mesh.run(1500)
    return acks.count
  })
  t.ok(contended < 0.8 * clear, `${contended} and ${clear} acknowledgements`)
})

t.test('a link that works one way is asked once, not until it fails', async (t) => {
  const mesh = new Mesh('a b-c').settle()
  mesh.joinOneWay('b', 'a')
  mesh.run(1500)
  const link = [...mesh.stack('a').neighbours.all()][0].links[0]
  const before = link.numbers.sent
  link.confirm({ kind: 'routing', message: Buffer.of(0) })
  mesh.run(1000)
  t.equal(link.numbers.sent - before, 1)
})

t.test('contention is told to the neighbours, and no further', async (t) => {
  const mesh = new Mesh('a-b b-c').settle()
  const contended = () => ['a', 'b', 'c'].filter((name) => channelOf(mesh, name).isContended)
  contend(mesh, 'a')
  mesh.run(4000)
  t.same(contended(), ['a', 'b'])
  mesh.run(20_000)
  t.same(contended(), [])
})

t.test('jitter is not taken for contention, nor the bursts of its repairs for a queue', async (t) => {
  const radio = { rate: '20mbit', delay: '20ms', loss: '1%', jitter: '5ms' }
  const { goodputBps } = run({ chain: 3, duration: '8s', radio })
  t.ok(goodputBps > 10e6, `${goodputBps} b/s`)
})

t.test('a flow of one hop leaves room for one of two hops that it cannot hear', async (t) => {
  const nodes = [0, 200, 400, 600, 800].map((x, id) => ({ id, x, y: 0 }))
  const flows = [
    { from: 3, to: 4 },
    { from: 0, to: 2 },
  ]
  const { fairness } = run({ nodes, flows, duration: '60s', radio: { medium: 'shared', rate: '2mbit' } })
  t.ok(fairness >= 0.85, `Jain's index is ${fairness}`)
})

t.test('only a node with an idle link says hello more often near a bulk flow', async (t) => {
  const hellosOfB = (links) => {
    const mesh = new Mesh(links).settle()
    connect(mesh, 'a', 'c').client.write(Buffer.alloc(10_000_000))
    mesh.run(1500)
    const hellos = counted(mesh, 'b', 'hello', () => false)
    mesh.run(2000)
    return hellos.count / mesh.stack('b').neighbours.activeLinks().length
  }
  const [chain, branch] = ['a-b b-c', 'a-b b-c b-d'].map(hellosOfB)
  t.ok(chain <= 3 && branch >= 15, `${chain} and ${branch} hellos`)
})

t.test('links can be watched before the first hello has left', async (t) => {
  const mesh = new Mesh('a-b')
  const [attachment] = mesh.stack('a').neighbours.attachments.values()
  attachment.beacon.quicken()
  t.ok(mesh.settle().ping('a', 'b'))
})

t.test('frames may wait to be read, but not beside keystrokes, nor on a contended channel', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const mayWait = () => mesh.stack('b').neighbours.mayWait(mesh.nodes.get('b').carrier)
  const bulk = connect(mesh, 'a', 'b').client
  // Each write ends with a short segment, which is no keystroke.
  for (let atMs = 0; atMs < 3000; atMs += 300)
    mesh.after(atMs, () => bulk.write(Buffer.alloc(20 * (bulk.connection?.setup.segmentBytes ?? 0) + 10)))
  const { client } = connect(mesh, 'a', 'b')
  mesh.run(1650)
  const seen = [mayWait()]
  client.write(Buffer.of(1))
  mesh.run(100)
  seen.push(mayWait())
  mesh.run(1200)
  seen.push(mayWait())
  contend(mesh, 'b')
  t.same([...seen, mayWait()], [true, false, true, false])
})

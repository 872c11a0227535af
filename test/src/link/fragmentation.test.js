import t from 'tap'
import { meshKey } from '#daemon/keys/mesh-key.js'
import { fragmentsOf, Reassembly } from '#src/link/fragmentation/fragments.js'
import { decodeFrame, encodeFrame } from '#src/wire/frame.js'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'
import { randomBytes, transfer } from '../../support/streams.js'

const fragmented = (mesh, ...names) => names.map((name) => mesh.counters(name).framesFragmented > 0)

t.test('bulk data crosses a far link with a small MTU, and only that link splits frames', async (t) => {
  for (const keys of [undefined, [meshKey(Buffer.alloc(32, 1))]]) {
    for (const link of [{ mtu: 1400 }, { mtu: 1280 }, { mtu: 1280, loss: 0.1, jitterMs: 3 }, { mtu: 576 }]) {
      const mesh = new Mesh('a-b b-c d', { keys })
      mesh.join('c', 'd', link)
      const flow = transfer(mesh.settle(), 'a', 'd', 300_000)
      t.ok(flow.finish(3000) && flow.isIntact(), JSON.stringify(link))
      t.same(fragmented(mesh, 'a', 'b', 'c'), [false, false, true])
    }
  }
})

t.test('so does a lone datagram, the first large frame on its link', async (t) => {
  const mesh = new Mesh('a-b', { link: { mtu: 1280 } }).settle()
  const received = []
  const data = randomBytes(mesh.stack('a').datagrams.maxBytes)
  mesh.stack('b').datagrams.bind(1, (bytes) => received.push(bytes))
  mesh.stack('a').datagrams.send(1, mesh.address('b'), 1, data)
  mesh.run(1000)
  t.same(received, [data])
})

t.test('a relay with a small --mtu splits what it is given, with no loss first', async (t) => {
  const mesh = new Mesh('a-b c')
  mesh.join('b', 'c', { mtu: 1000 })
  mesh.boot('b', { mtu: 1000 })
  const flow = transfer(mesh.settle(), 'a', 'c', 100_000)
  t.ok(flow.finish(1000) && flow.isIntact())
  t.equal(mesh.counters('b').framesRepaired, 0)
})

t.test('plain loss does not shrink the frames', async (t) => {
  for (const loss of [0.1, 0.3, 0.5]) {
    const mesh = new Mesh('a-b', { link: { loss } }).settle()
    const flow = transfer(mesh, 'a', 'b', 2e6)
    t.ok(flow.finish() && flow.isIntact())
    t.same(fragmented(mesh, 'a'), [false], `at a loss of ${loss}`)
  }
})

t.test('frames grow again when the link carries them', async (t) => {
  const mesh = new Mesh('a-b', { link: { mtu: 1280, rateBps: 2e6, queueMs: 500 } }).settle()
  transfer(mesh, 'a', 'b', 3e6)
  mesh.run(2000)
  mesh.join('a', 'b', { mtu: 1500 })
  mesh.run(4000)
  const { framesFragmented, framesSent } = mesh.counters('a')
  mesh.run(1000)
  t.ok(framesFragmented > 100 && mesh.counters('a').framesSent > framesSent + 100)
  t.equal(mesh.counters('a').framesFragmented, framesFragmented)
})

t.test('the first release is sent no fragments, and the link is reported instead', needsRelease, async (t) => {
  const mesh = new Mesh('a-b', { link: { mtu: 1280 } })
  mesh.boot('b', await importRelease('src/stack.js').then(({ Stack }) => ({ Stack })))
  transfer(mesh.settle(), 'a', 'b', 10_000)
  mesh.run(3000)
  t.ok(mesh.events.some(({ kind }) => kind === 'largeFramesLost'))
  t.equal(mesh.counters('b').droppedMalformed, 0)
})

t.test('pieces are joined in any order, and those that cannot belong together are refused', async (t) => {
  const counters = { droppedMalformed: 0 }
  const reassembly = new Reassembly({ counters })
  const add = (frame) => reassembly.add(frame, frame.body)
  const piecesOf = (sequence, maxBytes, body = { kind: 'routing', message: randomBytes(300) }) => {
    const frame = { sender: 1, boot: 2, hop: { toBoot: 3, sequence, acknowledged: 0 }, body }
    return fragmentsOf(frame, encodeFrame(frame), maxBytes).map(decodeFrame)
  }
  const [first, second, third] = piecesOf(1, 150)
  t.same([third, first, first].map(add), [undefined, undefined, undefined])
  t.same(add(second).body.message, randomBytes(300))

  add(piecesOf(2, 150)[0])
  add(piecesOf(2, 200)[1])
  add(piecesOf(3, 30)[0])
  piecesOf(4, 100, first.body).forEach(add)
  t.equal(counters.droppedMalformed, 3, 'another count, too many, and a fragment inside')

  add(piecesOf(5, 200)[0])
  for (let sequence = 6; sequence < 30; sequence++) add(piecesOf(sequence, 200)[0])
  t.equal(add(piecesOf(5, 200)[1]), undefined, 'only so many frames stay open')
})

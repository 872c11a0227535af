import t from 'tap'
import { DatagramReassembly, REASSEMBLY } from '#src/services/datagram-reassembly.js'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'
import { randomBytes } from '../../support/streams.js'

function sendAll(mesh, sizes) {
  const [sent, got] = [sizes.map((size, index) => randomBytes(size, index + 1)), []]
  mesh.stack('d').datagrams.bind(7, (data) => got.push(data))
  for (const [index, data] of sent.entries())
    mesh.after(200 * index, () => mesh.stack('a').datagrams.send(7, mesh.address('d'), 7, data))
  mesh.run(200 * sizes.length + 5000)
  return [got, sent]
}

for (const options of [{}, { mtu: 576 }, { mtu: 576, routing: 'dsr' }]) {
  t.test(`datagrams of any length keep their bounds under loss, with ${JSON.stringify(options)}`, async (t) => {
    const mesh = new Mesh('a-b b-c c-d', { link: { loss: 0.05, duplication: 0.05 }, ...options }).settle()
    mesh.ping('a', 'd')
    const { maxBytes } = mesh.stack('a').datagrams
    t.same(...sendAll(mesh, [0, maxBytes, maxBytes + 1, 2 * (maxBytes - 6), 4000, 65_535]))
  })
}

t.test('a relay of 0.1.0 passes fragments on, and a flood does it no harm', needsRelease, async (t) => {
  const mesh = new Mesh('a-b b-c c-d')
  mesh.boot('b', await importRelease('src/stack.js'))
  mesh.settle().stack('a').floods.send(200, Buffer.alloc(10))
  t.same(...sendAll(mesh, [4000]))
  t.has(mesh.counters('b'), { droppedMalformed: 0, droppedNoListener: 1 })
})

t.test('fragments join in any order and once, and those that never do are forgotten', async (t) => {
  const mesh = new Mesh('a')
  const reassembly = new DatagramReassembly(mesh.stack('a').context)
  const add = (id, index, data = `${index}`) =>
    reassembly.add(1, { id, index, count: 2, data: Buffer.from(data) })?.toString()
  t.same([add(1, 1), add(1, 1), add(1, 0), add(1, 1), add(1, 0)], [undefined, undefined, '01', undefined, undefined])
  t.same([add(2, 0, 'x'.repeat(REASSEMBLY.maxDatagramBytes)), add(2, 1)], [undefined, undefined], 'too long')
  add(3, 0)
  mesh.run(2 * REASSEMBLY.keepMs)
  t.equal(add(3, 1), undefined, 'too late')
  for (let id = 10; id <= 10 + 2 * REASSEMBLY.maxDatagrams; id++) add(id, 0)
  t.same([add(10, 1), add(10 + 2 * REASSEMBLY.maxDatagrams, 1)], [undefined, '01'], 'too many')
})

t.test('a light sender passes one that overloads the same port', async (t) => {
  const mesh = new Mesh('a-b c', { link: { rateBps: 5e6 } })
  mesh.join('b', 'c', { rateBps: 2e6, queueMs: 2000 })
  mesh.settle().ping('a', 'c')
  const send = (port, data) => mesh.stack('a').datagrams.send(port, mesh.address('c'), 7, data)
  const [startMs, delaysMs] = [mesh.nowMs, []]
  mesh
    .stack('c')
    .datagrams.bind(7, (data, _, port) => port === 2 && delaysMs.push(mesh.nowMs - startMs - data.readUInt16BE()))
  for (let atMs = 0; atMs < 3000; atMs += 8) mesh.after(atMs, () => send(1, Buffer.alloc(4000)))
  for (let atMs = 1000; atMs < 3000; atMs += 50) mesh.after(atMs, () => send(2, Buffer.of(atMs >> 8, atMs & 255)))
  mesh.run(4000)
  t.equal(delaysMs.length, 40)
  t.ok(Math.max(...delaysMs) < 100, `at most ${Math.max(...delaysMs)} ms`)
})

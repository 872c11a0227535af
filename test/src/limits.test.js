import t from 'tap'
import { run } from '../support/scenarios.js'
import { MIN_WINDOW_BYTES, ConnectionWindows, WindowPool } from '#src/transport/window-pool.js'
import { decodeEnvelope, encodeEnvelope } from '#src/wire/aodv.js'
import { encodeFrame } from '#src/wire/frame.js'
import { encodeSegment } from '#src/wire/segment.js'
import { Mesh } from '../support/mesh.js'
import { connect, randomBytes, transfer } from '../support/streams.js'

const FAST = { link: { rateBps: 1e10 } }
const isServed = (mesh, from, to) => {
  const flow = transfer(mesh, from, to, 100_000)
  return flow.finish(10_000) && flow.isIntact()
}

t.test('past 4,096 connections both ends refuse at once, and serve those that are open', async (t) => {
  const mesh = new Mesh('a-b c-b', FAST).settle()
  const pairs = Array.from({ length: 4096 }, (_, index) => (index % 32 === 0 && mesh.run(5), connect(mesh, 'a', 'b')))
  mesh.run(500)
  t.throws(() => connect(mesh, 'a', 'b'), { code: 'ELIMIT' })
  const { client } = connect(mesh, 'c', 'b')
  mesh.run(10)
  t.equal(client.error.code, 'ELIMIT')
  const last = pairs.at(-1)
  last.client.end(randomBytes(3e6))
  last.server.end()
  t.ok(last.finish(2000) && last.server.bytesRead === 3e6)
  t.ok(isServed(mesh, 'c', 'b'), 'and there is room again')
})

t.test('handshakes that are never finished fill their own table alone, and only for a while', async (t) => {
  const mesh = new Mesh('a-b', FAST).settle()
  const open = connect(mesh, 'a', 'b', {}, 80)
  mesh.run(100)
  const syn = {
    type: 'syn',
    initialSequence: 0,
    boot: 1,
    windowBytes: 1000,
    segmentBytes: 1000,
    port: 80,
    transport: 'hopwise',
  }
  for (let senderId = 1; senderId <= 3000; senderId++) {
    const payload = encodeSegment({ connectionId: 0, echo: { rrNumber: 0, nr: false }, body: { ...syn, senderId } })
    mesh.stack('b').connections.receive({ source: 99, payload, routeNumber: 0, isNew: false })
  }
  const { client } = connect(mesh, 'a', 'b')
  open.client.write(randomBytes(1000))
  mesh.run(50)
  t.same([client.error.code, open.server.bytesRead], ['ELIMIT', 1000])
  mesh.run(121_000)
  t.ok(isServed(mesh, 'a', 'b'))
})

t.test('past 2,048 neighbours a newcomer is ignored, and the others are served', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const { stack, carrier } = mesh.nodes.get('b')
  const body = { kind: 'hello', hello: { intervalMs: 1000, name: 'x', heard: [] } }
  for (let sender = 1; sender <= 3000; sender++)
    stack.neighbours.receive(carrier, 'x', encodeFrame({ sender, boot: 1, body }))
  t.same([[...stack.neighbours.all()].length, stack.context.counters.droppedTableFull], [2048, 3000 - 2047])
  t.ok(isServed(mesh, 'a', 'b'))
})

t.test('a storm of requests is passed on at 1,000 a second, and fills 8,192 routes at most', async (t) => {
  const mesh = new Mesh('a-b b-c').settle()
  let request
  mesh.drop = ({ body }) => void (request ??= body.message && decodeEnvelope(body.message))
  const pair = connect(mesh, 'a', 'c')
  mesh.run(500)
  for (let originator = 1; originator <= 10_000; originator++)
    mesh
      .stack('b')
      .routing.receive(
        encodeEnvelope({ ttl: 2, message: { ...request.message, originator, destination: 0 } }),
        mesh.address('a'),
      )
  const { routeRequestsSent, droppedRateLimit, droppedTableFull } = mesh.counters('b')
  t.ok(routeRequestsSent <= 1001 && droppedRateLimit > 7000 && droppedTableFull > 1800)
  t.ok(mesh.stack('b').routing.routes().length <= 8192)
  pair.client.write(randomBytes(100_000))
  t.ok(mesh.run(3000, () => pair.server.bytesRead === 100_000))
})

const open = (pool) => new ConnectionWindows({ now: () => 0 }, pool)

t.test('the windows of all connections stay within their pool, and a busy one still gets a large one', async (t) => {
  const pool = new WindowPool()
  const windows = Array.from({ length: 4096 }, () => open(pool))
  const total = () => windows.reduce((sum, { bytes }) => sum + bytes, 0)
  for (let reads = 0; reads < 20; reads++) windows.at(-1).read(65_536)
  t.same(
    [windows[0].bytes, windows.at(-2).bytes, windows.at(-1).bytes],
    [2 ** 20, MIN_WINDOW_BYTES, MIN_WINDOW_BYTES + 20 * 65_536],
  )
  let mostTakenBack = 0
  for (let reads = 0; reads < 100; reads++) {
    for (const window of windows) {
      const before = window.bytes
      window.read(20_000)
      mostTakenBack = Math.max(mostTakenBack, before - window.bytes)
    }
  }
  t.ok(total() <= 256 * 2 ** 20 && mostTakenBack === 20_000)
  t.ok(
    windows.every(({ bytes }) => bytes > MIN_WINDOW_BYTES),
    'each has had a share',
  )
  for (const window of windows) window.release()
  t.equal(open(pool).bytes, 2 ** 20)
})

t.test('send buffers draw on the same pool, and each keeps a floor of its own', async (t) => {
  const pool = new WindowPool()
  const windows = Array.from({ length: 100 }, () => open(pool))
  const held = windows.map((window) => window.hold(4 * 2 ** 20))
  const total = windows.reduce((sum, { bytes }, index) => sum + bytes + held[index], 0)
  t.same([held[0], held.at(-1), total], [4 * 2 ** 20, MIN_WINDOW_BYTES, 128 * 2 ** 20 + 200 * MIN_WINDOW_BYTES])
  windows[0].hold(0)
  t.equal(windows.at(-1).hold(2 ** 20), 2 ** 20, 'what is acknowledged is free for others')
})

t.test('one connection fills a long fat path', async (t) => {
  const { goodputBps } = run({ chain: 2, duration: '5s', radio: { rate: '100mbit', delay: '50ms' } })
  t.ok(goodputBps > 45e6, `${goodputBps} b/s with the start, where a window of 1 MiB cannot pass 42 Mb/s`)
})

t.test('a thousand busy connections that start at once on a slow path all open, and finish', async (t) => {
  const mesh = new Mesh('a-b b-c', { link: { rateBps: 2e6 } }).settle()
  const flows = Array.from({ length: 1000 }, () => transfer(mesh, 'a', 'c', 5000))
  mesh.run(90_000)
  t.equal(flows.filter((flow) => flow.isIntact()).length, 1000)
})

import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

function inbox(mesh, name, port = 7) {
  const received = []
  mesh
    .stack(name)
    .datagrams.bind(port, (data, source, sourcePort) => received.push([String(data), mesh.nameOf(source), sourcePort]))
  return received
}

t.test('datagrams wait for a route, in order and within a limit', async (t) => {
  const mesh = new Mesh('a-b b-c').settle()
  const received = inbox(mesh, 'c')
  for (let count = 0; count < 300; count++)
    mesh.stack('a').datagrams.send(9, mesh.address('c'), 7, Buffer.from(`${count}`))
  mesh.run(1000)
  t.same(
    received,
    Array.from({ length: 256 }, (_, count) => [`${count}`, 'a', 9]),
  )
  t.equal(mesh.counters('a').droppedQueueFull, 44)
})

t.test('packets for a node that is not found are dropped and counted', async (t) => {
  const mesh = new Mesh('a-b c').settle()
  t.equal(mesh.ping('a', 'c'), undefined)
  t.equal(mesh.counters('a').droppedNoRoute, 1)
})

t.test('the datagram service checks ports and sizes, and reaches its own node', async (t) => {
  const mesh = new Mesh('a-b').settle()
  const { datagrams } = mesh.stack('a')
  const received = inbox(mesh, 'a')
  t.throws(() => inbox(mesh, 'a'), { code: 'EADDRINUSE' })
  t.throws(() => datagrams.send(1, mesh.address('b'), 7, Buffer.alloc(datagrams.maxFragmentedBytes + 1)), {
    code: 'EMSGSIZE',
  })
  datagrams.send(1, mesh.address('a'), 7, Buffer.from('self'))
  datagrams.send(1, mesh.address('b'), 7, Buffer.alloc(datagrams.maxBytes))
  mesh.run(100)
  t.same(received, [['self', 'a', 1]])
  t.equal(mesh.counters('b').droppedNoListener, 1)
})

t.test('a packet stops where its hop limit runs out, and that relay answers a trace', async (t) => {
  const mesh = new Mesh('a-b b-c c-d').settle()
  const hops = [1, 2, 3].map((hopLimit) => mesh.ping('a', 'd', { hopLimit }))
  t.same(
    hops.map(({ from, reached }) => [mesh.nameOf(from), reached]),
    [
      ['b', false],
      ['c', false],
      ['d', true],
    ],
  )
  t.equal(mesh.counters('b').droppedHopLimit, 1)
})

t.test(
  'NEW rises at a change of route and falls again, in both directions, under one number for all connections',
  async (t) => {
    const mesh = new Mesh('a-b b-c c-e b-d d-e').settle()
    const arrivals = { a: [], e: [] }
    mesh.onArrival = ({ to, packet }) => packet && arrivals[to]?.push(packet)
    const flows = [transfer(mesh, 'a', 'e', 3e6), transfer(mesh, 'a', 'e', 3e6)]
    mesh.run(1000)
    const before = { a: arrivals.a.splice(0).slice(-50), e: arrivals.e.splice(0).slice(-50) }
    mesh.crash(mesh.path('a', 'e')[2])
    for (const flow of flows) flow.finish()
    for (const end of ['a', 'e']) {
      const marks = (packets) => [...new Set(packets.map(({ routeNumber, isNew }) => `${routeNumber} ${isNew}`))]
      t.same(marks(before[end]), ['1 false'])
      t.ok(marks(arrivals[end]).includes('1 true'))
      t.same(marks(arrivals[end].slice(-50)), ['2 false'])
    }
  },
)

t.test('packets from a failed link go before those that were already waiting for a route', async (t) => {
  const mesh = new Mesh('a-b', { routing: 'dsdv' }).settle()
  const [{ forwarder, routing }, b, arrived] = [mesh.stack('a'), mesh.address('b'), []]
  mesh.onArrival = ({ packet }) => packet && arrived.push(packet.payload[0])
  mesh.cut('a', 'b')
  for (const number of [1, 2]) forwarder.send(b, 99, Buffer.of(number))
  // Routing gives the route up before the link does.
  routing.neighbourDown(b)
  forwarder.send(b, 99, Buffer.of(3))
  mesh.run(5000)
  mesh.join('a', 'b')
  mesh.run(5000)
  t.same(arrived, [1, 2, 3])
})

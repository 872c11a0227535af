import t from 'tap'
import { createCounters } from '#src/context/counters.js'
import { RouteTable } from '#src/routing/aodv/route-table.js'
import { decodeEnvelope, encodeEnvelope } from '#src/wire/aodv.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'
import { Mesh } from '../../support/mesh.js'
import { transfer } from '../../support/streams.js'

const chain = (hops) => Array.from({ length: hops }, (_, at) => `n${at}-n${at + 1}`).join(' ')

/** Records the routing messages that are sent from now on, once each however many neighbours hear them. */
function record(mesh) {
  const messages = []
  let last
  mesh.drop = ({ from, bytes, body }) => {
    if (body.message && bytes !== last)
      messages.push({ from, ttl: body.message[0], ...decodeEnvelope(body.message)?.message })
    last = bytes
  }
  return (type, from) => messages.filter((message) => message.type === type && (!from || message.from === from))
}

t.test('a search widens ring by ring', async (t) => {
  const mesh = new Mesh(chain(9), { plainAodv: true }).settle()
  const sent = record(mesh)
  t.equal(mesh.ping('n0', 'n9').hops, 9)
  t.same(
    sent('rreq', 'n0').map(({ ttl }) => ttl),
    [1, 3, 5, 7, 35],
  )
})

t.test('a relay with a fresh route replies, and the destination learns the way back', async (t) => {
  const mesh = new Mesh('a-b b-c c-d x-b').settle()
  mesh.ping('a', 'd')
  mesh.run(200)
  const sent = record(mesh)
  t.equal(mesh.ping('x', 'd').hops, 3)
  t.same(
    sent('rreq').map(({ from }) => from),
    ['x'],
  )
  t.same(mesh.path('d', 'x'), ['d', 'c', 'b', 'x'])
})

t.test('a relay repairs a break by itself, and the source keeps its route', async (t) => {
  const mesh = new Mesh('a-b b-c c-d c-x x-y y-d').settle()
  // Nothing comes back, or the destination might be the first to notice.
  let latest
  mesh.stack('d').datagrams.bind(1, ([number]) => (latest = number))
  for (let number = 0; number < 200; number++)
    mesh.after(10 * number, () => mesh.stack('a').datagrams.send(1, mesh.address('d'), 1, Buffer.of(number)))
  mesh.run(700)
  const sent = record(mesh)
  mesh.cut('c', 'd')
  mesh.run(1500)
  t.equal(latest, 199)
  t.equal(mesh.counters('c').localRepairs, 1)
  t.same(mesh.path('a', 'd'), ['a', 'b', 'c', 'x', 'y', 'd'])
  t.same(
    sent('rerr', 'c').map(({ noDelete }) => noDelete),
    [true],
    'the longer route is announced, with the N flag',
  )
  t.notOk(sent('rreq').some(({ originator }) => originator === mesh.address('a')))
})

t.test('a break that cannot be repaired reaches the source as a RERR', async (t) => {
  const mesh = new Mesh(chain(4)).settle()
  transfer(mesh, 'n0', 'n4', 3e6)
  mesh.run(700)
  const sent = record(mesh)
  mesh.cut('n2', 'n3')
  t.ok(mesh.run(700, () => !mesh.route('n0', 'n4')))
  t.same(
    sent('rerr')
      .map(({ from }) => from)
      .filter((from) => from < 'n3'),
    ['n2', 'n1'],
  )
})

t.test('a route that is not used expires', async (t) => {
  const mesh = new Mesh(chain(2)).settle()
  mesh.ping('n0', 'n2')
  t.ok(mesh.route('n0', 'n2'))
  mesh.run(31_000)
  t.notOk(mesh.route('n0', 'n2'))
})

t.test('a node that restarts gets routes at once, though others remember its old sequence number', async (t) => {
  const mesh = new Mesh(`${chain(4)} ghost`).settle()
  for (let count = 0; count < 3; count++) mesh.ping('n0', 'ghost')
  mesh.ping('n0', 'n4')
  mesh.boot('n0')
  t.ok(mesh.ping('n0', 'n4').rttMs < 1500)
})

t.test('a stale route with a high sequence number cannot keep replies from a source', async (t) => {
  const mesh = new Mesh('a-b b-c b-x c-d').settle()
  mesh.ping('a', 'x')
  const stale = { destination: mesh.address('a'), destinationSequence: 5000, originator: mesh.address('b') }
  const message = { type: 'rrep', prefixSize: 0, hopCount: 3, lifetimeMs: 15_000, extensions: [], ...stale }
  mesh.stack('b').routing.receive(encodeEnvelope({ ttl: 1, message }), mesh.address('x'))
  t.equal(mesh.ping('a', 'd')?.hops, 3)
})

t.test('requests are limited to ten a second', async (t) => {
  const mesh = new Mesh('a-b').settle()
  for (let address = 1; address <= 200; address++) mesh.stack('a').datagrams.send(1, address, 1, Buffer.of(0))
  mesh.run(3000)
  const { routeRequestsSent } = mesh.counters('a')
  t.ok(routeRequestsSent > 30 && routeRequestsSent <= 40, `${routeRequestsSent}: a burst of ten, then ten a second`)
})

t.test('a RERR counts only from the next hop, and only with a greater number', async (t) => {
  const mesh = new Mesh('x-a a-b b-c').settle()
  mesh.ping('a', 'c')
  const { sequence } = mesh.route('a', 'c')
  const survives = (from, reported) => {
    const unreachable = [{ destination: mesh.address('c'), sequence: reported }]
    const message = { type: 'rerr', noDelete: false, unreachable, extensions: [] }
    mesh.stack('a').routing.receive(encodeEnvelope({ ttl: 1, message }), mesh.address(from))
    return mesh.route('a', 'c') !== undefined
  }
  t.same([survives('x', sequence + 1), survives('b', sequence), survives('b', sequence + 1)], [true, true, false])
})

t.test(
  'the table takes a route only if it is fresher, or as fresh and shorter, or as fresh as an invalid one',
  async (t) => {
    const clock = new VirtualClock()
    const table = new RouteTable({ address: 1, clock, counters: createCounters() })
    const offer = (sequence, hops, nextHop, destination = 9) =>
      table.offer({ destination, sequence, hops, nextHop, lifetimeMs: 1000 })
    t.equal(offer(5, 3, 2), 'restored')
    t.equal(offer(4, 1, 3), 'unchanged', 'older')
    t.equal(offer(5, 3, 3), 'unchanged', 'no shorter')
    t.equal(offer(5, 2, 3), 'changed')
    t.equal(offer(6, 8, 2), 'changed')
    clock.runUntil(1000)
    t.hasStrict([table.get(9), table.get(9)][1], { valid: false, sequence: 7 }, 'expiry raises the number once')
    t.equal(offer(6, 1, 3), 'unchanged')
    t.equal(offer(7, 9, 3), 'restored')
    offer(1, 1, 2, 1)
    t.equal(table.get(1), undefined, 'no route to itself')
  },
)

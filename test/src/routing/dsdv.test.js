// DSDV against Perkins and Bhagwat's rules.
import t from 'tap'
import { decodeUpdate, encodeUpdates, UNREACHABLE } from '#src/wire/dsdv.js'
import { Mesh } from '../../support/mesh.js'

const FAR = 0x0a000001

/** The node n between p and q, which the test speaks for. No full dump is due for minutes. */
function relay() {
  const mesh = new Mesh('p-n n-q', { routing: 'dsdv:periodMs=600000' })
  mesh.run(5000)
  const { routing } = mesh.stack('n')
  const told = []
  mesh.drop = ({ from, to, body }) => {
    if (from === 'n' && to === 'p' && body.message)
      told.push(...decodeUpdate(body.message).filter(({ destination }) => destination === FAR))
    return body.message !== undefined
  }
  /** Returns what n advertises of the far node within `waitMs`. */
  const after = (waitMs) => (mesh.run(waitMs), told.splice(0).map(({ sequence, hops }) => [sequence, hops]))
  const hear = (from, sequence, hops, waitMs = 1100) => {
    routing.receive(encodeUpdates([{ destination: FAR, sequence, hops }], 100)[0], mesh.address(from))
    return after(waitMs)
  }
  const via = () => mesh.nameOf(routing.nextHop({ destination: FAR }))
  return { mesh, hear, after, via }
}

t.test('an update has its layout, and a long one is split', async (t) => {
  const entries = [1, 2, 3].map((destination) => ({ destination, sequence: 0x0102, hops: 7 }))
  const messages = encodeUpdates(entries, 20)
  t.equal(messages[1].toString('hex'), '0131' + '00000003' + '00000102' + '07')
  t.same(messages.flatMap(decodeUpdate), entries)
  t.equal(decodeUpdate(messages[0].subarray(0, -1)), undefined)
})

t.test('a newer number wins, and then fewer hops. Only a new metric triggers an update', async (t) => {
  const { hear, via } = relay()
  t.same([hear('p', 10, 3), via()], [[[10, 4]], 'p'])
  t.same([hear('q', 10, 3), via()], [[], 'p'])
  t.same([hear('q', 8, 1), via()], [[], 'p'])
  t.same([hear('q', 10, 2), via()], [[[10, 3]], 'q'])
  t.same([hear('p', 12, 2), via()], [[], 'p'])
})

t.test('a longer route is used at once, and advertised after twice the settling time', async (t) => {
  const { hear, after, via } = relay()
  hear('p', 10, 1)
  t.same([hear('q', 12, 5, 3000), via()], [[], 'q'])
  t.same([hear('p', 12, 1, 20_000), via()], [[], 'p'], 'the shorter one came in time, so nobody hears of the other')
  // The mean starts at 6 s, and has had samples of 0 and 3 s with a weight of an eighth.
  const settlingMs = 6000 * 0.875 ** 2 + 3000 / 8
  t.same(hear('q', 14, 5, 2 * settlingMs - 50), [])
  t.same(after(100), [[14, 6]])
})

t.test('a break has an odd number, and it and its repair are told at once', async (t) => {
  const { mesh, hear, after, via } = relay()
  hear('q', 10, 1)
  mesh.stack('n').routing.neighbourDown(mesh.address('q'))
  t.same([after(1100), via()], [[[11, UNREACHABLE]], undefined])
  t.same([hear('p', 10, 1), via()], [[], undefined])
  t.same([hear('p', 12, 9), via()], [[[12, 10]], 'p'])
  t.same(hear('q', 11, UNREACHABLE), [[12, 10]], 'a neighbour that knows only of the break is corrected')
})

t.test('triggered updates are at least a second apart', async (t) => {
  const { hear, after } = relay()
  t.same([hear('p', 10, 5, 100), hear('p', 10, 4, 100), hear('p', 10, 3, 700)], [[[10, 6]], [], []])
  t.same(after(200), [[10, 4]])
})

t.test('a mesh goes round a break, and takes back a node that has restarted, well within a period', async (t) => {
  const mesh = new Mesh('a-b b-c c-d b-x x-y y-d', { routing: 'dsdv:periodMs=60000' })
  mesh.run(200_000)
  t.same(mesh.path('a', 'd'), [...'abcd'])
  mesh.cut('c', 'd')
  mesh.run(10_000)
  t.same(mesh.path('a', 'd'), [...'abxyd'])
  mesh.boot('d')
  mesh.run(8000)
  t.ok(mesh.ping('a', 'd', { timeoutMs: 100 }))
})

t.test('with no aids there are no hellos: a break shows after three periods, and five packets wait', async (t) => {
  const mesh = new Mesh('a-b b-c', { routing: 'dsdv', plainAodv: true })
  mesh.run(20_000)
  mesh.cut('b', 'c')
  mesh.run(29_000)
  t.ok(mesh.route('a', 'c'))
  mesh.run(18_000)
  t.notOk(mesh.route('a', 'c'))
  const received = []
  mesh.stack('c').datagrams.bind(1, ([number]) => received.push(number))
  for (let number = 0; number < 8; number++) mesh.stack('a').datagrams.send(1, mesh.address('c'), 1, Buffer.of(number))
  mesh.join('b', 'c')
  mesh.run(20_000)
  t.same([received, mesh.counters('b').helloBytesSent], [[3, 4, 5, 6, 7], 0])
})

import t from 'tap'
import { meshKey } from '#daemon/keys/mesh-key.js'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'

const neighboursOf = (mesh, name) => [...mesh.stack(name).neighbours.all()].map(({ address }) => mesh.nameOf(address))

t.test('a node ignores a neighbour that runs another protocol, with a key too', async (t) => {
  for (const keys of [undefined, [meshKey(Buffer.alloc(32, 1))]]) {
    for (const [routing, other] of [
      ['dsr', 'aodv'],
      ['dsdv', 'dsr'],
    ]) {
      const mesh = new Mesh('a-b b-c b-x', { routing, keys })
      mesh.boot('x', { routing: other })
      mesh.run(5000)
      t.ok(mesh.ping('a', 'c'))
      t.same([neighboursOf(mesh, 'b').sort(), neighboursOf(mesh, 'x')], [['a', 'c'], []])
      t.match(mesh.stack('x').neighbours.admission.unauthenticated.all(), [{ reason: 'otherRouting', routing }])
      t.ok(mesh.counters('b').droppedOtherRouting > 0)
    }
  }
})

t.test('so does release 0.1.0', needsRelease, async (t) => {
  const { Stack } = await importRelease('src/stack.js')
  const mesh = new Mesh('new-old', { routing: 'dsr' })
  mesh.boot('old', { Stack })
  mesh.run(5000)
  t.same([neighboursOf(mesh, 'new'), neighboursOf(mesh, 'old')], [[], []])
  t.ok(mesh.counters('old').droppedWrongVersion > 0)
})

t.test('a wrong name or option is refused with the right ones', async (t) => {
  const cases = {
    olsr: /no routing protocol "olsr": use one of aodv, dsr, dsdv, ideal/,
    'dsr:cache=0': /dsr has no option "cache": it has cacheReplies/,
    'aodv:x=1': /it has none/,
    'dsdv:periodMs=1': /from 1000 to 600000/,
    ideal: /only the simulator/,
  }
  for (const [routing, message] of Object.entries(cases)) t.throws(() => new Mesh('a', { routing }), { message })
  t.equal(new Mesh('a', { routing: ' DSR ' }).stack('a').context.routing.name, 'dsr')
})

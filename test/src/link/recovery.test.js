// A link must never be left deaf or shut, whatever it has been through.
import t from 'tap'
import { encodeFrame } from '#src/wire/frame.js'
import { Mesh } from '../../support/mesh.js'
import { importRelease, needsRelease } from '../../support/release.js'
import { transfer } from '../../support/streams.js'

const DAY_MS = 86_400_000

t.test('a link that worked one way carries traffic once it works both ways', async (t) => {
  const leaves = Array.from({ length: 8 }, (_, index) => `d${index}`)
  const stuck = Array.from({ length: 20 }, (_, index) => index + 1).filter((seed) => {
    const mesh = new Mesh(`a b-c ${leaves.map((leaf) => `c-${leaf}`).join(' ')}`, { seed })
    mesh.joinOneWay('b', 'a')
    mesh.run(3000 + 1000 * mesh.random())
    for (const [index, leaf] of leaves.entries())
      mesh.after(25 * index, () => mesh.stack('b').datagrams.send(1, mesh.address(leaf), 1, Buffer.of(0)))
    mesh.run(250)
    mesh.joinOneWay('a', 'b')
    mesh.run(3000)
    return !mesh.ping('a', 'b')
  })
  t.same(stuck, [])
})

/** a forgets its link while b keeps its own, and a has numbered this many frames on other links. */
function answersAfter(frames, mesh) {
  mesh.settle().ping('a', 'b')
  mesh.stack('a').neighbours.framesNumbered += frames
  mesh.drop = ({ from }) => from === 'b'
  mesh.run(20_000)
  mesh.drop = undefined
  mesh.run(3000)
  return mesh.ping('a', 'b') !== undefined
}
const LEAPS = [1000, 2 ** 31 - 1000, 2 ** 31 + 1000, 2 ** 32 - 1000, 2 ** 40 + 2 ** 31 + 5]

t.test('a new link is heard, however far its numbers are from those of the old one', async (t) => {
  for (const plainAodv of [false, true])
    t.same(
      LEAPS.filter((frames) => !answersAfter(frames, new Mesh('a-b', { plainAodv }))),
      [],
    )
})

t.test('also by the first release', needsRelease, async (t) => {
  const { Stack } = await importRelease('src/stack.js')
  const withOld = (mesh = new Mesh('a-b')) => mesh.boot('b', { Stack }) && mesh
  t.same(
    LEAPS.filter((frames) => !answersAfter(frames, withOld())),
    [],
  )
})

t.test('a lossy path works after 60 days, while every number of the links and of routing wraps', async (t) => {
  const mesh = new Mesh('a b c', { link: { loss: 0.05 } })
  for (const name of ['a', 'b', 'c']) mesh.crash(name)
  mesh.run(60 * DAY_MS)
  for (const name of ['a', 'b', 'c']) {
    const { neighbours, routing } = mesh.boot(name)
    neighbours.framesNumbered = 2 ** 32 - 500
    for (const attachment of neighbours.attachments.values()) attachment.hellosSent = 2 ** 16 - 5
    Object.assign(routing.state.outbox, { sequence: 2 ** 32 - 1, requestId: 2 ** 32 - 1 })
    routing.adverts.round = 2 ** 16 - 2
  }
  mesh.join('a', 'b')
  mesh.join('b', 'c')
  const flow = transfer(mesh.settle(), 'a', 'c', 4e6)
  t.ok(flow.finish(4000) && flow.isIntact())
  const { costMs } = mesh.stack('a').neighbours.linkTo(mesh.address('b'))
  t.ok(costMs > 0.5 && costMs < 2, `a full frame takes 0.6 ms, and the link costs ${costMs}`)
})

t.test('what waited for a neighbour that says goodbye, or restarts, goes another way', async (t) => {
  for (const leave of [(mesh) => mesh.stack('x').stop(), (mesh) => mesh.boot('x')]) {
    const mesh = new Mesh('a-x x-d a-y y-z z-d', { link: { rateBps: 2e6 } }).settle()
    mesh.ping('a', 'd')
    const received = new Set()
    mesh.stack('d').datagrams.bind(1, (data) => received.add(data[0]))
    t.same(mesh.path('a', 'd'), ['a', 'x', 'd'])
    for (let number = 0; number < 60; number++)
      mesh.stack('a').datagrams.send(1, mesh.address('d'), 1, Buffer.alloc(1000, number))
    leave(mesh)
    mesh.run(3000)
    // Those that had left may have arrived, and a datagram is not risked twice.
    const waited = Array.from({ length: 40 }, (_, index) => 20 + index)
    t.same(
      waited.filter((number) => !received.has(number)),
      [],
    )
  }
})

t.test(
  'a frame longer than any node builds is refused, since it might not fit a datagram on its next link',
  async (t) => {
    const mesh = new Mesh('a-b b-c').settle()
    const { stack, carrier } = mesh.nodes.get('b')
    const { address, boot } = mesh.stack('a').context
    const path = { source: address, destination: mesh.address('c'), protocol: 2, hopLimit: 9, hopCount: 0 }
    const packet = { ...path, routeNumber: 0, notices: 'none', backlog: 255, payload: Buffer.alloc(65_527 - 39) }
    const hop = { toBoot: stack.context.boot, sequence: 1, acknowledged: 0 }
    stack.neighbours.receive(
      carrier,
      'a',
      encodeFrame({ sender: address, boot, hop, body: { kind: 'packet', packet } }),
    )
    t.hasStrict(stack.context.counters, { droppedMalformed: 1, packetsForwarded: 0 })
  },
)

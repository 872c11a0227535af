import t from 'tap'
import { FLOODS } from '#src/services/floods.js'
import { Mesh } from '../../support/mesh.js'

const KIND = 200
const range = (length) => Array.from({ length }, (_, index) => index)
const GRID = range(16)
  .flatMap((n) => [...(n % 4 < 3 ? [`n${n}-n${n + 1}`] : []), ...(n < 12 ? [`n${n}-n${n + 4}`] : [])])
  .join(' ')
const CLIQUE = range(12)
  .flatMap((n) => range(n).map((m) => `n${m}-n${n}`))
  .join(' ')

/** What each node has been handed, by name. */
function listen(mesh, kind = KIND) {
  const heard = Object.fromEntries([...mesh.nodes.keys()].map((name) => [name, []]))
  for (const name in heard)
    mesh.stack(name).floods.listen(kind, (payload, arrival) => heard[name].push({ number: payload[0], ...arrival }))
  return heard
}

for (const [shape, links, link] of [
  ['a grid with loss and duplication', GRID, { loss: 0.1, duplication: 0.1, jitterMs: 3 }],
  ['a clique, by broadcast', CLIQUE, { loss: 0.1 }],
]) {
  t.test(`each message comes once to each other node of ${shape}`, async (t) => {
    const mesh = new Mesh(links, { link }).settle().settle()
    const heard = listen(mesh)
    const { floods } = mesh.stack('n0')
    for (const n of range(40)) mesh.after(20 * n, () => floods.send(KIND, Buffer.alloc(floods.maxBytes, n)))
    const kinds = new Set()
    mesh.onArrival = ({ bytes, body }) => bytes.length > floods.maxBytes && kinds.add(body.kind)
    mesh.run(3000)
    for (const [name, messages] of Object.entries(heard))
      t.same(
        messages.map(({ number }) => number).sort((a, b) => a - b),
        name === 'n0' ? [] : range(40),
        name,
      )
    t.same([...kinds], [links === GRID ? 'packet' : 'flood'])
  })
}

t.test('a listener learns the origin and the way, also after the origin restarts', async (t) => {
  const mesh = new Mesh('a-b b-c c-d').settle()
  const heard = listen(mesh)
  for (const number of [1, 2]) {
    mesh.stack('a').floods.send(KIND, Buffer.of(number))
    mesh.run(100)
    mesh.boot('a')
    mesh.settle()
  }
  const way = { origin: mesh.address('a'), from: mesh.address('c'), hops: 3 }
  t.same(
    heard.d,
    [1, 2].map((number) => ({ number, ...way })),
  )
})

t.test('each kind has its own limit, at the origin and at a relay', async (t) => {
  const leaves = range(8).map((n) => `n${n}`)
  const mesh = new Mesh(leaves.map((leaf) => `hub-${leaf}`).join(' ')).settle()
  const [heard, other] = [listen(mesh), listen(mesh, KIND + 1)]
  for (const leaf of leaves) {
    const sent = range(150).filter(() => mesh.stack(leaf).floods.send(KIND, Buffer.of(0)))
    t.equal(sent.length, FLOODS.startedPerSecond)
  }
  mesh.stack('n0').floods.send(KIND + 1, Buffer.of(0))
  mesh.run(2000)
  t.ok(heard.hub.length >= FLOODS.takenPerSecond && heard.hub.length < 700, `the hub took ${heard.hub.length} of 800`)
  t.equal(other.n7.length, 1)
})

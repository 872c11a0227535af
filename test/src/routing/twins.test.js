import t from 'tap'
import { Mesh } from '../../support/mesh.js'

const reporters = (mesh) =>
  [...new Set(mesh.events.filter(({ kind }) => kind === 'addressConflict').map(({ node }) => node))].sort()

function cloned() {
  const mesh = new Mesh('x-a a-b b-c c-y')
  for (const name of ['x', 'y']) mesh.boot(name, { name: 'pi' })
  mesh.run(8000)
  return mesh
}

t.test('two nodes with one name, several hops apart, are found by whoever talks to that name', async (t) => {
  const mesh = cloned()
  mesh.ping('b', 'x')
  mesh.run(4000)
  t.ok(reporters(mesh).includes('b'))
})

t.test('and by either of them, when it asks', async (t) => {
  const mesh = cloned()
  mesh.stack('x').routing.seekTwin()
  mesh.run(1000)
  t.same(
    reporters(mesh).filter((name) => 'xy'.includes(name)),
    ['x', 'y'],
  )
  mesh.run(3000)
  const { routeRequestsSent } = mesh.counters('b')
  mesh.run(30_000)
  t.equal(mesh.counters('b').routeRequestsSent, routeRequestsSent, 'they do not answer each other for ever')
})

t.test('a node that restarts, however often, is no twin', async (t) => {
  const mesh = new Mesh('x-a a-b b-c').settle()
  for (const gapMs of [100, 500, 3000, 7000, 300, 20_000]) {
    mesh.ping('c', 'x')
    mesh.ping('x', 'c')
    mesh.stack('x').routing.seekTwin()
    mesh.boot('x')
    mesh.run(gapMs)
  }
  t.same(reporters(mesh), [])
})

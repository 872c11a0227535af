// How a lossy link paces its frames and their repairs.
import t from 'tap'
import { Mesh } from '../../support/mesh.js'
import { connect } from '../../support/streams.js'

const SEEDS = [1, 3, 5]

function connected(seed, link) {
  const mesh = new Mesh('a-b', { seed, link: { loss: 0.15, ...link } })
  mesh.run(4000)
  return { mesh, ...connect(mesh, 'a', 'b') }
}

t.test('a trickle does not set the pace of the bulk data that follows it', async (t) => {
  for (const seed of SEEDS) {
    const { mesh, client, server } = connected(seed, { delayMs: 20 })
    for (let keys = 0; keys < 40; keys++) {
      client.write(Buffer.of(keys))
      mesh.run(1000)
    }
    client.write(Buffer.alloc(3e6))
    mesh.run(3000)
    t.ok(server.bytesRead > 500_000, `${server.bytesRead} bytes`)
  }
})

t.test('the fragments of a frame get through a queue that its repairs keep overflowing', async (t) => {
  for (const seed of SEEDS) {
    const { mesh, client, server } = connected(seed, { mtu: 600 })
    client.write(Buffer.alloc(5e6))
    mesh.run(700)
    mesh.join('a', 'b', { rateBps: 3e5 })
    const before = server.bytesRead
    mesh.run(20_000)
    t.ok(server.bytesRead - before > 150_000, `${server.bytesRead - before} bytes`)
  }
})

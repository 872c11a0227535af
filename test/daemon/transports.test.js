import { randomBytes } from 'node:crypto'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { attachNode } from 'hopwise'
import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { eventually } from '../support/cli.js'
import { readAll, startDaemon } from '../support/nodes.js'

/** A link to a daemon that loses 2% of what crosses it. */
async function lossyLinkTo(t, { endpoint }) {
  const port = Number(endpoint.split(':')[1])
  const random = seededRandom(port)
  const socket = createSocket('udp4').bind(0, '127.0.0.1')
  t.teardown(() => void socket.close())
  let other
  socket.on('message', (bytes, from) => {
    if (from.port !== port) other = from.port
    if (random() > 0.02 && other) socket.send(bytes, from.port === port ? other : port, '127.0.0.1')
  })
  await once(socket, 'listening')
  return { endpoint: `127.0.0.1:${socket.address().port}` }
}

for (const flags of [[], ['--plain-aodv']]) {
  t.test(`every transport at once, between real daemons, through loss and a relay's death ${flags}`, async (t) => {
    const ends = await Promise.all(['a', 'z'].map((name) => startDaemon(t, name, [], flags)))
    const relays = {}
    for (const name of ['left', 'right']) {
      relays[name] = await startDaemon(t, name, [ends[0], await lossyLinkTo(t, ends[1])], flags)
    }
    const [a, z] = await Promise.all(ends.map(({ control }) => attachNode({ control })))
    t.teardown(() => Promise.all([a.close(), z.close()]))
    for (const node of [a, z]) await eventually(async () => (await node.status()).neighbours.length === 2)
    const received = new Map()
    await z.listen(1, (socket) => received.set(socket.transport, readAll(socket.end())))

    const data = randomBytes(120_000)
    const options = { connectTimeoutMs: 60_000 }
    const sockets = await Promise.all(TRANSPORTS.map(({ name }) => a.connect('z', 1, { ...options, transport: name })))
    for (const socket of sockets) socket.resume().write(data.subarray(0, 60_000))
    await eventually(() => received.size === TRANSPORTS.length)
    const { nextHop } = await eventually(async () => (await a.status()).routes.find(({ name }) => name === 'z'))
    relays[nextHop.name].child.kill('SIGKILL')
    for (const socket of sockets) socket.end(data.subarray(60_000))
    for (const { name } of TRANSPORTS) t.ok((await received.get(name)).equals(data), name)
  })
}

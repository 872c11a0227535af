import t from 'tap'
import { seededRandom } from '#src/base/random.js'
import { TRANSPORTS } from '#src/transport/profiles.js'
import { decodeSegment } from '#src/wire/segment.js'
import { Mesh } from '../../support/mesh.js'
import { connect, End, randomBytes, transfer } from '../../support/streams.js'

const chain = (options) => new Mesh('a-b b-c', options).settle()

function opened(mesh, settings) {
  const pair = connect(mesh, 'a', 'c', settings)
  mesh.run(5000, () => pair.server.connection)
  return pair
}

/** Drops the first `count` segments that match, where they arrive: a link would repair the loss. Returns those dropped. */
function dropFirst(mesh, count, matches) {
  const dropped = []
  for (const { stack } of mesh.nodes.values()) {
    const receive = stack.connections.receive.bind(stack.connections)
    stack.connections.receive = (packet) => {
      const { body } = decodeSegment(packet.payload)
      if (dropped.length < count && matches(body, mesh.nameOf(packet.source))) dropped.push(body)
      else receive(packet)
    }
  }
  return dropped
}

for (const { name: transport } of TRANSPORTS) {
  t.test(`${transport}: both directions at once, through loss and a change of route`, async (t) => {
    const mesh = new Mesh('a-b b-c a-x x-c', { link: { loss: 0.02 } }).settle()
    const { client, server, finish } = connect(mesh, 'a', 'c', { transport })
    const [up, down] = [randomBytes(1.5e6, 1), randomBytes(1.5e6, 2)]
    client.end(up)
    server.end(down)
    mesh.run(60_000, () => server.bytesRead > 300_000)
    mesh.crash(mesh.path('a', 'c')[1])
    t.ok(finish())
    t.same([client.error, server.error], [undefined, undefined])
    t.ok(server.received.equals(up) && client.received.equals(down))
    t.equal(server.connection.setup.profile.name, transport, 'the handshake names the transport')
    t.same(mesh.stack('a').connections.all(), [])
  })
}

t.test('after one side has ended, the other still sends', async (t) => {
  const mesh = chain()
  const { client, server, finish } = opened(mesh)
  client.end(Buffer.from('question'))
  mesh.run(600_000)
  t.ok(server.connection.isComplete && client.isDelivered && !client.isClosed)
  server.end(Buffer.from('answer'))
  finish()
  t.same([String(server.received), String(client.received), client.error], ['question', 'answer', undefined])
})

t.test('sequence and packet numbers wrap', async (t) => {
  const mesh = new Mesh('a-b b-c', { link: { loss: 0.03 } })
  const random = seededRandom(5)
  let draws = []
  mesh.boot('a', { random: () => draws.shift() ?? random() })
  mesh.settle()
  draws = [0.5, 1 - 100 / 2 ** 32] // the connection's id, and its first number
  const flow = transfer(mesh, 'a', 'c', 1e6)
  flow.finish()
  t.equal(flow.client.connection.setup.initialSequence, 2 ** 32 - 100)
  t.ok(flow.isIntact())
})

t.test(
  'a reader that stops holds the writer up for as long as it likes, even if window updates are lost',
  async (t) => {
    for (const timeoutMs of [1000, 120_000]) {
      const mesh = chain()
      const flow = transfer(mesh, 'a', 'c', 3e6, { timeoutMs })
      flow.server.isPaused = true
      mesh.run(600_000)
      t.equal(flow.server.connection.stats.bytesReceived, 2 ** 20, 'the window is filled to the byte')
      t.ok(flow.client.unwrittenBytes >= 3e6 - 2 ** 20 - 2 ** 17)
      dropFirst(mesh, Infinity, (segment) => segment.type === 'ack' && segment.packetNumber === undefined)
      flow.server.isPaused = false
      flow.server.read()
      flow.finish()
      t.ok(flow.isIntact())
    }
  },
)

t.test('a write to an idle stream whose window is shut goes out once it opens', async (t) => {
  const mesh = chain()
  const { client, server } = opened(mesh)
  server.isPaused = true
  client.write(randomBytes(2 ** 20))
  mesh.run(5000)
  dropFirst(mesh, Infinity, (segment) => segment.type === 'ack' && segment.packetNumber === undefined)
  server.isPaused = false
  server.read()
  for (let atMs = 0; atMs < 3000; atMs += 50) mesh.after(atMs, () => client.write(Buffer.of(1)))
  t.ok(mesh.run(2500, () => server.bytesRead > 2 ** 20))
})

t.test('any step of the handshake or the close may be lost', async (t) => {
  const steps = {
    SYN: (segment) => segment.type === 'syn',
    'SYN-ACK': (segment) => segment.type === 'synAck',
    "the client's ACKs": (segment, from) => segment.type === 'ack' && from === 'a',
    "the server's ACKs": (segment, from) => segment.type === 'ack' && from === 'c',
    FIN: (segment) => segment.fin,
  }
  for (const [step, matches] of Object.entries(steps)) {
    const mesh = chain()
    const dropped = dropFirst(mesh, 3, matches)
    const { client, server, finish } = connect(mesh, 'a', 'c')
    server.end(Buffer.from('the server speaks first'))
    mesh.run(60_000, () => client.connection?.isComplete)
    client.end()
    t.ok(finish())
    t.same(
      [String(client.received), client.error, server.error, dropped.length],
      ['the server speaks first', undefined, undefined, 3],
      step,
    )
  }
})

t.test('an old SYN opens no connection', async (t) => {
  const mesh = chain()
  let syn
  mesh.onArrival = ({ to, packet, segment }) => (syn ??= to === 'c' && segment?.type === 'syn' ? packet : undefined)
  const flow = transfer(mesh, 'a', 'c', 10)
  flow.finish()
  const first = flow.server.connection
  mesh.stack('c').connections.receive(syn)
  mesh.run(200_000)
  t.equal(flow.server.connection, first)
  t.same(mesh.stack('c').connections.all(), [])
})

t.test('each way of failing has its own error', async (t) => {
  const attempt = (mesh, to, port, settings = {}) => {
    const end = new End(mesh.clock)
    mesh.stack('a').connections.connect(mesh.address(to), port, settings, (result) => end.attach(result))
    mesh.run(60_000, () => end.isClosed)
    return end.error
  }
  t.equal(attempt(chain(), 'c', 80).code, 'ECONNREFUSED')
  t.equal(attempt(new Mesh('a-b c').settle(), 'c', 80).code, 'EHOSTUNREACH')
  t.throws(() => attempt(chain(), 'c', 80, { transport: 'nope' }), { code: 'EINVAL', message: /hopwise transports/ })
  t.throws(() => attempt(chain(), 'c', 0), { code: 'EINVAL' })

  const deaf = chain()
  dropFirst(deaf, Infinity, () => true)
  t.equal(attempt(deaf, 'c', 80).code, 'ETIMEDOUT')

  const older = chain()
  older.stack('c').connections.listen(80, () => t.fail('accepted'))
  older.drop = ({ bytes, from, segment }) =>
    void (from === 'a' && segment?.type === 'syn' && bytes.write('z', bytes.indexOf('hopwise')))
  t.equal(attempt(older, 'c', 80).code, 'EPROTO', 'a transport that the peer does not have')
})

t.test('a reset reaches the peer, even if it is lost', async (t) => {
  for (const losses of [0, 1, 2]) {
    const mesh = chain()
    const { client, server } = opened(mesh)
    const dropped = dropFirst(mesh, losses, (segment) => segment.type === 'reset')
    client.connection.abort()
    t.equal(
      mesh.run(1000, () => server.isClosed),
      losses === 0,
    )
    mesh.run(15_000)
    t.same([server.error?.code, dropped.length], ['ECONNRESET', losses])
  }
})

t.test('a peer that has restarted is reported as such, on a busy connection and on an idle one', async (t) => {
  for (const [bytes, withinMs] of [
    [5e6, 2000],
    [0, 13_000],
  ]) {
    const mesh = chain()
    const { client } = opened(mesh)
    client.write(randomBytes(bytes))
    mesh.run(200)
    mesh.boot('c')
    mesh.run(withinMs)
    t.equal(client.error?.code, 'EPEERRESTARTED')
  }
})

t.test('a peer that is gone for good ends the connection after the set time', async (t) => {
  for (const { name: transport } of TRANSPORTS) {
    for (const bytes of [0, 5e6]) {
      const mesh = chain()
      const { client } = opened(mesh, { transport, timeoutMs: 20_000 })
      mesh.crash('c')
      client.write(randomBytes(bytes))
      mesh.run(19_900)
      t.notOk(client.isClosed)
      mesh.run(10_200)
      t.equal(client.error?.code, 'EHOSTUNREACH', `${transport}, ${bytes} bytes`)
    }
  }
})

t.test('a path that passes only small frames ends in an error, not a hang', async (t) => {
  const mesh = chain()
  mesh.drop = ({ bytes }) => bytes.length > 500
  const { client, finish } = transfer(mesh, 'a', 'c', 1e5, { timeoutMs: 20_000 })
  t.ok(finish(60_000))
  t.equal(client.error.code, 'ETIMEDOUT')
})

t.test('a thousand connections at once all finish', async (t) => {
  const mesh = chain()
  const flows = Array.from({ length: 1000 }, () => transfer(mesh, 'a', 'c', 3000))
  for (const flow of flows) flow.finish()
  t.equal(flows.filter((flow) => flow.isIntact()).length, 1000)
})

t.test('a node connects to itself', async (t) => {
  const flow = transfer(chain(), 'a', 'a', 2e6)
  flow.finish()
  t.ok(flow.isIntact())
})

import { execFileSync } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import http from 'node:http'
import { join } from 'node:path'
import { finished } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import tls from 'node:tls'
import * as library from 'hopwise'
import t from 'tap'
import { serveControl } from '#daemon/control/server.js'
import { eventually, lacks, scratch } from '../support/cli.js'
import { endpointOf, errorOf, readAll, startNode } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

const { attachNode, createNode, HopwiseError } = library

async function attached(t, node) {
  const control = join(scratch(t), 'control')
  const server = await serveControl(node, control)
  t.teardown(() => server.close())
  const client = await attachNode({ control })
  t.teardown(() => client.close())
  return client
}

/** Two ends with a relay between them. */
async function ends(t, kind) {
  const relay = await startNode(t, 'relay')
  const nodes = await Promise.all(['a', 'b'].map((name) => startNode(t, name, [relay])))
  return kind === 'attached' ? Promise.all(nodes.map((node) => attached(t, node))) : nodes
}

async function socketPair(a, b, port = 80) {
  let accept
  const accepted = new Promise((resolve) => (accept = resolve))
  await b.listen(port, accept)
  return [await a.connect('b', port), await accepted]
}

t.test('the exports', async (t) => {
  t.same(Object.keys(library), ['HopwiseError', 'attachNode', 'createNode'])
})

for (const kind of ['in-process', 'attached']) {
  t.test(`${kind} nodes`, async (t) => {
    t.test('a stream is echoed intact, with half-close', async (t) => {
      const [a, b] = await ends(t, kind)
      b.listen(80, (socket) => socket.pipe(socket))
      const socket = await a.connect('B', 80, { transport: 'rc-sack' })
      t.hasStrict(socket, { remote: { name: 'b', address: b.address }, port: 80, transport: 'rc-sack' })
      const data = randomBytes(5e6)
      t.ok((await readAll(socket.end(data))).equals(data))
      await finished(socket)
      await eventually(async () => (await a.status()).connections.length + (await b.status()).connections.length === 0)
    })

    t.test('HTTP works, with and without keep-alive', async (t) => {
      const [a, b] = await ends(t, kind)
      const server = http.createServer(async (request, response) => response.end(await readAll(request)))
      await b.listen(80, (socket) => server.emit('connection', socket))
      const body = randomBytes(2e6)
      for (const keepAlive of [false, true]) {
        const agent = new http.Agent({ keepAlive })
        agent.createConnection = ({ host, port }, done) =>
          void a.connect(host, port).then((socket) => done(null, socket), done)
        for (const isSecond of [false, true]) {
          const request = http.request('http://b/', { method: 'POST', agent, timeout: 30_000 }).end(body)
          const [response] = await once(request, 'response')
          t.ok((await readAll(response)).equals(body))
          t.equal(request.reusedSocket, keepAlive && isSecond)
          await eventually(() => Object.keys(agent.sockets).length === 0)
        }
        agent.destroy()
      }
    })

    t.test('TLS works', { skip: lacks('openssl') }, async (t) => {
      const [a, b] = await ends(t, kind)
      const pem = join(scratch(t), 'b.pem')
      const flags = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=b -days 1'.split(' ')
      execFileSync('openssl', [...flags, '-keyout', `${pem}.key`, '-out', pem], { stdio: 'ignore' })
      const [key, cert] = [readFileSync(`${pem}.key`), readFileSync(pem)]
      const server = tls.createServer({ key, cert }, (secure) => secure.pipe(secure))
      await b.listen(443, (socket) => server.emit('connection', socket))
      const secure = tls.connect({ socket: await a.connect('b', 443), ca: cert, servername: 'b' })
      await once(secure, 'secureConnect')
      const data = randomBytes(3e6)
      t.ok(secure.authorized)
      t.ok((await readAll(secure.end(data))).equals(data))
    })

    t.test('a reader that stops holds up the writer, with a bounded amount between them', async (t) => {
      const [writer, reader] = await socketPair(...(await ends(t, kind)))
      const chunk = randomBytes(65_536)
      let written = 0
      const writing = (async () => {
        for (; written < 320 * chunk.length; written += chunk.length)
          if (!writer.write(chunk)) await once(writer, 'drain')
        writer.end()
      })()
      await eventually(() => written > 2 ** 20)
      await sleep(1000)
      t.ok(written < 3 * 2 ** 20, `${written} bytes were taken`)
      t.equal((await readAll(reader)).length, 320 * chunk.length)
      await writing
    })

    t.test('a stream that is cut short is an error at the peer, even at one that is not reading', async (t) => {
      const [a, b] = await ends(t, kind)
      const cuts = [(socket) => socket.destroy(new Error('no')), (socket) => socket.destroy(), () => a.close()]
      for (const [index, cut] of cuts.entries()) {
        const [client, server] = await socketPair(a, b, 80 + index)
        client.write(randomBytes(5e6))
        await once(server, 'readable')
        await cut(client)
        t.equal((await errorOf(server)).code, 'ECONNRESET')
      }
    })

    t.test('what was written is delivered though the socket is destroyed, or its node closed', async (t) => {
      const [a, b] = await ends(t, kind)
      const data = randomBytes(100_000)
      const [first, firstPeer] = await socketPair(a, b, 80)
      first.write(data, () => first.destroy())
      t.ok((await readAll(firstPeer)).equals(data))
      await eventually(() => firstPeer.errored ?? !firstPeer.write('anyone there?'))
      t.equal((await errorOf(firstPeer)).code, 'ECONNRESET', 'and a write to it is refused')

      const [second, secondPeer] = await socketPair(a, b, 81)
      second.end(data)
      await a.close()
      await sleep(200)
      t.ok((await readAll(secondPeer)).equals(data))
      await t.rejects(a.connect('b', 80), { code: 'ECLOSED' })
    })

    t.test('datagrams, pings and the status', async (t) => {
      const [a, b] = await ends(t, kind)
      t.hasStrict(await a.ping('b'), { name: 'b', reached: true, hops: 2 })
      const [from, to] = [await a.bind(), await b.bind(53)]
      from.send('hello', 'b', 53)
      const [data, source] = await once(to, 'message')
      t.same([String(data), source], ['hello', { name: 'a', address: a.address, port: from.port }])
      t.throws(() => from.send(Buffer.alloc(from.maxBytes + 1), 'b', 53), { code: 'EMSGSIZE' })
      await t.rejects(b.bind(53), { code: 'EADDRINUSE' })
      await to.close()
      await b.bind(53)
      const { neighbours, routes } = await a.status()
      t.same(
        neighbours.map(({ name }) => name),
        ['relay'],
      )
      t.hasStrict(
        routes.find(({ name }) => name === 'b'),
        { nextHop: { name: 'relay' }, hops: 2 },
      )
    })

    t.test('errors have stable codes', async (t) => {
      const [a, b] = await ends(t, kind)
      const listener = await b.listen(80, () => {})
      await t.rejects(
        b.listen(80, () => {}),
        { code: 'EADDRINUSE' },
      )
      await listener.close()
      await t.rejects(a.connect('b', 80), { code: 'ECONNREFUSED' })
      await t.rejects(a.connect('ghost', 80, { connectTimeoutMs: 300 }), { code: 'EHOSTUNREACH' })
      await t.rejects(a.connect('b', 80, { transprot: 'sack' }), { code: 'EINVAL', message: /transprot/ })
      await t.rejects(a.connect('b', 70_000), HopwiseError)
      await t.rejects(a.connect('a b', 80), { code: 'EINVAL' })
    })
  })
}

t.test('options are checked', async (t) => {
  const good = { name: 'a', listen: '127.0.0.1:0', open: true }
  const wrong = [
    [{ open: undefined }, /open/],
    [{ listen: '7001' }, /HOST:PORT/],
    [{ listen: undefined }, /--interface with one of .*lo/],
    [{ peers: ['[::1]:7001'] }, /IPv4 for both/],
    [{ peer: [] }, /"peer"/],
    [{ mtu: 100 }, /"mtu"/],
    [{ transport: 'quic' }, /no transport "quic"/],
  ]
  for (const [change, message] of wrong)
    await t.rejects(createNode({ ...good, ...change }), { code: 'EINVAL', message })
})

t.test('a peer may be named by its host name, and neighbours are announced', async (t) => {
  const a = await startNode(t, 'a')
  const b = await startNode(t, 'b', [], { peers: [(await endpointOf(a)).replace('127.0.0.1', 'localhost')] })
  const [event] = await once(a, 'event')
  t.same(event, { kind: 'neighbourUp', node: { name: 'b', address: b.address }, carrier: 'listen' })
})

t.test('rubbish on the socket is counted and dropped', async (t) => {
  const node = await startNode(t, 'a')
  const udp = createSocket('udp4')
  t.teardown(() => void udp.close())
  const port = Number((await endpointOf(node)).split(':')[1])
  const hello = Buffer.from('01010012f00000010000b00703e800027069', 'hex')
  for (const bytes of [
    Buffer.alloc(0),
    hello.subarray(0, -1),
    Buffer.alloc(9000, 1),
    Buffer.from([9, ...hello.subarray(1)]),
  ]) {
    udp.send(bytes, port, '127.0.0.1')
  }
  await eventually(async () => (await node.status()).counters.droppedWrongVersion)
  t.hasStrict((await node.status()).counters, { droppedMalformed: 3, droppedWrongVersion: 1, framesReceived: 0 })
})

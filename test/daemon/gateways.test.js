import { once } from 'node:events'
import { connect } from 'node:net'
import t from 'tap'
import { expose } from '#daemon/gateways/expose.js'
import { forward } from '#daemon/gateways/forward.js'
import { socks } from '#daemon/gateways/socks.js'
import { eventually } from '../support/cli.js'
import { errorOf, readAll, startDaemon, startNode, startTcpServer } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

const local = { host: '127.0.0.1', port: 0 }
const warn = () => {}

async function pair(t) {
  const a = await startNode(t, 'a')
  return [a, await startNode(t, 'b', [a])]
}

async function opened(t, gateway) {
  const { local: at, close } = await gateway
  t.teardown(close)
  return () => connect({ ...at, allowHalfOpen: true })
}

t.test('SOCKS5: by name and by address, in pieces or all at once, with a reply for each refusal', async (t) => {
  const [a, b] = await pair(t)
  await b.listen(80, async (socket) => socket.end(await readAll(socket)))
  const open = await opened(t, socks(a, { local, warn }))
  const ask = async (...bytes) => [...(await readAll(open().end(Buffer.from(bytes))))]
  const [hello, done] = [
    [5, 1, 0],
    [5, 0, 5, 0, 0, 1, 0, 0, 0, 0, 0, 0],
  ]
  t.same(await ask(...hello, 5, 1, 0, 3, 1, 66, 0, 80, 1, 2), [...done, 1, 2])
  const slow = open().setNoDelay()
  for (const byte of [...hello, 5, 1, 0, 1, ...b.address.split('.').map(Number), 0, 80, 9]) {
    slow.write(Buffer.of(byte))
    await new Promise((resolve) => setTimeout(resolve, 2))
  }
  t.same([...(await readAll(slow.end()))], [...done, 9])
  for (const [request, code] of [
    [[5, 1, 0, 3, 1, 98, 0, 81], 5],
    [[5, 1, 0, 3, 1, 27, 0, 80], 4],
    [[5, 2, 0, 3, 1, 98, 0, 80], 7],
    [[5, 1, 0, 4, ...Array(16).fill(32), 0, 80], 2],
    [[5, 1, 0, 5], 8],
  ])
    t.equal((await ask(...hello, ...request))[3], code)
  for (const greeting of [
    [5, 1, 2],
    [4, 1],
  ])
    t.same(await ask(...greeting), [5, 255])
})

t.test('a half-close that comes before the far end is open is passed on', async (t) => {
  const [a, b] = await pair(t)
  const port = await startTcpServer(t, async (socket) => socket.end(`got ${(await readAll(socket)).length}`))
  await expose(b, { port: 80, target: { ...local, port } }, warn)
  const request = Buffer.of(5, 1, 0, 5, 1, 0, 3, 1, 98, 0, 80)
  let client
  const late = {
    async connect(...args) {
      await eventually(() => client.writableFinished)
      await eventually(() => a.ping('b').catch(() => false))
      return a.connect(...args)
    },
  }
  for (const [gateway, first] of [
    [socks(late, { local, warn }), request],
    [forward(late, { local, remote: { host: 'b', port: 80 }, warn }), Buffer.alloc(0)],
  ]) {
    const open = await opened(t, gateway)
    for (const data of ['', 'abc']) {
      client = open().end(Buffer.concat([first, Buffer.from(data)]))
      t.match(String(await readAll(client)), `got ${data.length}`)
    }
  }
  t.equal(String(await readAll((await a.connect('b', 80)).end())), 'got 0', 'expose')
})

t.test('a reset that comes together with data is passed on as one, and not as a clean end', async (t) => {
  const [a, b] = await pair(t)
  const port = await startTcpServer(t, (socket) =>
    socket.once('data', () => socket.write('part', () => socket.resetAndDestroy())),
  )
  await expose(b, { port: 80, target: { ...local, port } }, warn)
  const socket = await a.connect('b', 80)
  socket.write('x')
  await t.rejects(readAll(socket), { code: 'ECONNRESET' })
})

t.test('forward holds up a writer whose reader has stopped', async (t) => {
  const [a, b] = await pair(t)
  await b.listen(80, () => {})
  const tcp = (await opened(t, forward(a, { local, remote: { host: 'b', port: 80 }, warn })))().on('error', () => {})
  tcp.write(Buffer.alloc(64e6))
  await eventually(async () => (await b.status()).connections[0]?.bytesReceived > 1e6)
  for (let turns = 0; turns < 50; turns++) await a.ping('b')
  t.ok((await b.status()).connections[0].bytesReceived < 2e6 && tcp.writableLength > 0)
  tcp.destroy()
})

t.test(
  'a thousand connections at once cross forward and expose, and a port that is not exposed is refused',
  async (t) => {
    const held = []
    const port = await startTcpServer(t, (socket) => held.push(socket) === 1000 && held.forEach((one) => one.pipe(one)))
    const b = await startDaemon(t, 'b', [], ['--expose', `80=${port}`])
    const a = await startDaemon(t, 'a', [b])
    const { match } = await a.start(['forward', '0', 'b:80'], /:(\d+) leads to/)
    const results = await Promise.all(
      Array.from({ length: 1000 }, async (_, index) => {
        const data = randomBytes(5000, index)
        return data.equals(await readAll(connect({ ...local, port: Number(match[1]), allowHalfOpen: true }).end(data)))
      }),
    )
    t.ok(results.every(Boolean))
    t.match(await a.run('pipe', `b:${port}`), { status: 1, stderr: /nothing listens on port/ })
  },
)

t.test('pipe carries each way to its own end, and fails on a reset', async (t) => {
  const a = await startDaemon(t, 'a')
  const b = await startNode(t, 'b', [], { peers: [a.endpoint] })
  const sockets = []
  await b.listen(80, (socket) => sockets.push(socket))
  const open = async () => ({
    ...(await a.start(['pipe', 'b:80'], /^/, { stdio: 'pipe' })),
    socket: await eventually(() => sockets.pop()),
  })
  const text = randomBytes(1e6).toString('hex')

  const asking = await open()
  asking.child.stdin.end(text)
  asking.socket.end(await readAll(asking.socket))
  t.ok((await asking.done).stdout === text && asking.child.exitCode === 0, 'a reply after the end of the input')

  const greeted = await open()
  greeted.socket.end('bye')
  await once(greeted.child.stdout, 'end')
  greeted.child.stdin.end('after')
  t.same(
    [String(await readAll(greeted.socket)), (await greeted.done).status],
    ['after', 0],
    'input after the end of the output',
  )

  const cut = await open()
  cut.socket.destroy(new Error('no'))
  t.match(await cut.done, { status: 1, stderr: /b reset the connection/ })

  const killed = await open()
  killed.child.kill('SIGKILL')
  t.equal((await errorOf(killed.socket)).code, 'ECONNRESET')
})

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import t from 'tap'
import { expose, parseExposure } from '#daemon/gateways/expose.js'
import { parseForward } from '#daemon/gateways/forward.js'
import { UDP_MAPPINGS, UdpMappings } from '#daemon/gateways/udp-mappings.js'
import { eventually } from '../support/cli.js'
import { startDaemon, startNode } from '../support/nodes.js'
import { randomBytes } from '../support/streams.js'

async function udpSocket(t) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1')
  t.teardown(() => void socket.close())
  await once(socket, 'listening')
  return socket
}

t.test('either port may name the protocol', async (t) => {
  for (const text of ['53/udp=pi4:54', '53=pi4:54/UDP', '53/udp pi4:54/udp'])
    t.has(parseForward(text), { local: { port: 53 }, remote: { host: 'pi4', port: 54 }, isUdp: true }, text)
  t.same(
    ['53/udp', '53/tcp', '53', '53=[::1]:54/udp'].map((text) => parseExposure(text).isUdp),
    [true, false, false, true],
  )
  t.throws(() => parseForward('53/tcp=pi4:53/udp'), /joins TCP to UDP/)
  t.throws(() => parseExposure('53/sctp'), /53\/udp/)
})

t.test('through the forward command, each reply finds its sender, and a port can be exposed anew', async (t) => {
  const a = await startDaemon(t, 'a')
  const b = await startNode(t, 'b', [], { peers: [a.endpoint] })
  const server = await udpSocket(t)
  server.on('message', (data, from) => server.send(data, from.port, from.address))
  const exposure = parseExposure(`7/udp=localhost:${server.address().port}`)
  await (await expose(b, exposure, t.fail)).close()
  t.teardown((await expose(b, exposure, t.fail)).close)
  const { match } = await a.start(['forward', '0/udp', 'b:7'], /:(\d+)\/udp leads to b:7/)
  await Promise.all(
    [0, 1, 4000, 65_507].map(async (size) => {
      const [client, data, answers] = [await udpSocket(t), randomBytes(size), []]
      client.on('message', (answer) => answers.push(answer))
      const asking = setInterval(() => client.send(data, Number(match[1]), '127.0.0.1'), 200)
      await eventually(() => answers.length > 1).finally(() => clearInterval(asking))
      t.ok(
        answers.every((answer) => answer.equals(data)),
        `${size} bytes`,
      )
    }),
  )
})

t.test('a service that is not there is named once', async (t) => {
  const a = await startNode(t, 'a')
  const warnings = []
  const gone = createSocket('udp4').bind(0, '127.0.0.1')
  await once(gone, 'listening')
  const exposure = parseExposure(`7/udp=${gone.address().port}`)
  gone.close()
  t.teardown((await expose(a, exposure, (line) => warnings.push(line))).close)
  const socket = await a.bind()
  await eventually(() => socket.send('x', 'a', 7) ?? warnings.length)
  t.match(warnings, [/7\/udp leads to .* connection refused/])
})

t.test('a mapping goes when it is idle, or the idlest of too many, and keeps what came while it opened', async (t) => {
  const [sent, closed] = [[], []]
  const mappings = new UdpMappings(t.fail)
  t.teardown(() => mappings.close())
  const send = (key, text = '') => {
    const open = async () => ({ send: (data) => sent.push(`${data}`), close: async () => closed.push(key) })
    mappings.send({ key, open }, Buffer.from(text))
  }
  for (const text of ['1', '2']) send('busy', text)
  await eventually(() => sent.length > 0)
  t.same(sent, ['1', '2'])
  for (let key = 1; key < UDP_MAPPINGS.maxMappings; key++) send(key)
  send('busy')
  t.intercept(UDP_MAPPINGS, 'idleMs', { value: 20 })
  send('brief')
  await eventually(() => closed.length > 1)
  t.same(closed, [1, 'brief'])
})

// One end of a stream for data-path.js. It says its port, is told its peer's, and then answers with what it has done.
import { createNode } from 'hopwise'

const [kind, role, keyFile] = process.argv.slice(2)
const CHUNK = Buffer.alloc(65_536, 1)
let bytes = 0

function use(stream) {
  if (role === 'receiver') return stream.on('data', (data) => (bytes += data.length))
  const fill = () => {
    while (stream.write(CHUNK));
  }
  stream.on('drain', fill)
  fill()
}

const OPEN = {
  async udx() {
    const udx = new (await import('udx-native')).default()
    const socket = udx.createSocket()
    socket.bind(0, '127.0.0.1')
    const join = (peer) => {
      const stream = udx.createStream(1)
      stream.connect(socket, 1, peer, '127.0.0.1')
      use(stream)
    }
    return { port: socket.address().port, join }
  },
  async hopwise() {
    const start = (peers) => createNode({ name: role, listen: '127.0.0.1:0', peers, keyFile, open: !keyFile })
    if (role === 'sender')
      return { port: 0, join: async (peer) => use(await (await start([`127.0.0.1:${peer}`])).connect('receiver', 1)) }
    const node = await start([])
    await node.listen(1, use)
    return { port: Number((await node.status()).carriers[0].endpoint.split(':')[1]), join() {} }
  },
}

const { port, join } = await OPEN[kind]()
process.on('disconnect', () => process.exit()).on('SIGTERM', () => process.exit())
process.on('message', async ({ peer }) => {
  if (peer !== undefined) await join(peer)
  const { user, system } = process.cpuUsage()
  process.send({ bytes, atMs: performance.now(), cpuMs: (user + system) / 1000 })
})
process.send(port)

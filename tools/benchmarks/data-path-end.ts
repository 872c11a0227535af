// One end of a stream for data-path.ts. It says its port. Each message then asks for a sample, and may name its peer.
import type { Duplex } from 'node:stream'
import { createNode, type MeshNode } from '../../daemon/index.js'
import { endpointOf, portOf, writeFlatOut } from './streams.js'

export interface Sample {
  bytes: number
  atMs: number
  cpuMs: number
}

interface End {
  port: number
  /** Resolves once the stream has begun: for a receiver, with its first bytes. */
  join: (peer: number) => Promise<void>
}

const [kind, role = '', keyFile] = process.argv.slice(2)
let bytes = 0

function use(stream: Duplex): Promise<void> {
  return new Promise((begun) => {
    if (role === 'receiver') stream.on('data', (data: Buffer) => (bytes += data.length)).once('data', () => begun())
    else {
      writeFlatOut(stream)
      begun()
    }
  })
}

async function udxEnd(): Promise<End> {
  const udx = new (await import('udx-native')).default()
  const socket = udx.createSocket()
  socket.bind(0, '127.0.0.1')
  const join = (peer: number): Promise<void> => {
    const stream = udx.createStream(1)
    stream.connect(socket, 1, peer, '127.0.0.1')
    return use(stream)
  }
  return { port: socket.address().port, join }
}

async function hopwiseEnd(): Promise<End> {
  const start = (peers: string[]): Promise<MeshNode> =>
    createNode({ name: role, listen: '127.0.0.1:0', peers, keyFile, open: !keyFile })
  if (role === 'sender')
    return { port: 0, join: async (peer) => use(await (await start([`127.0.0.1:${peer}`])).connect('receiver', 1)) }
  const node = await start([])
  const begun = new Promise<void>((resolve, reject) => {
    node.listen(1, (socket) => resolve(use(socket))).catch(reject)
  })
  return { port: portOf(await endpointOf(node)), join: () => begun }
}

const { port, join } = await (kind === 'udx' ? udxEnd() : hopwiseEnd())

async function answer({ peer }: { peer?: number }): Promise<void> {
  if (peer !== undefined) await join(peer)
  const { user, system } = process.cpuUsage()
  process.send?.({ bytes, atMs: performance.now(), cpuMs: (user + system) / 1000 } satisfies Sample)
}

process.on('disconnect', () => process.exit()).on('SIGTERM', () => process.exit())
process.on('message', (message: { peer?: number }) => void answer(message))
process.send?.(port)

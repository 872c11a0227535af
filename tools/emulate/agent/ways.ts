// Streams for a flow's ends, over the mesh or over the kernel's TCP.
import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { attachNode } from '../../../daemon/control/attached-node.js'
import { loadLibc } from '../../../daemon/host/libc.js'
import type { ConnectionStatus } from '../../../daemon/node/types.js'
import { HopwiseError } from '../../../src/base/errors.js'
import type { StreamLoad } from '../../scenario/model.js'
import type { Way } from './flow-end.js'

const [IPPROTO_TCP, TCP_CONGESTION] = [6, 13]

export interface StreamWay {
  connect(load: StreamLoad): Promise<Duplex>
  listen(onStream: (stream: Duplex) => void): Promise<unknown>
  /** Of this flow's newest connection, where the way can tell. */
  status(): Promise<ConnectionStatus | undefined>
}

export function openWay(way: Way): Promise<StreamWay> {
  return way.kind === 'mesh' ? meshWay(way) : tcpWay(way)
}

async function meshWay({ control, node: to, port }: Way & { kind: 'mesh' }): Promise<StreamWay> {
  const node = await attachNode({ control })
  return {
    connect: ({ transport, segmentBytes, maxWindowSegments }) =>
      node.connect(to, port, { transport, segmentBytes, maxWindowSegments }),
    listen: (onStream) => node.listen(port, onStream),
    status: () =>
      node.status().then(
        ({ connections }) => connections.findLast((one) => one.port === port),
        () => undefined,
      ),
  }
}

async function tcpWay({ host, port, localAddress, congestion }: Way & { kind: 'tcp' }): Promise<StreamWay> {
  const libc = congestion === undefined ? undefined : await loadLibc("choosing the kernel's congestion control")
  const choose = (socket: Socket): void => {
    // Node has no public way to a socket's descriptor.
    const { fd } = (socket as Socket & { _handle: { fd: number } })._handle
    const name = Buffer.from(congestion ?? '')
    if (!libc || libc.setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, name, name.length) === 0) return
    throw new HopwiseError('EINVAL', `the kernel refuses ${name.toString()}: ${libc.lastError().message}`)
  }
  return {
    connect: async () => {
      const socket = connect({ host, port, localAddress, noDelay: true })
      await once(socket, 'connect')
      choose(socket)
      return socket
    },
    listen: (onStream) => once(createServer({ noDelay: true }, onStream).listen(port), 'listening'),
    status: () => Promise.resolve(undefined),
  }
}

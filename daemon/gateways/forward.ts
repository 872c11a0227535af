import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { messageOf } from '../../src/errors.js'
import { formatHostPort, type HostPort } from '../host-port.js'
import type { MeshNode } from '../node/types.js'
import { reset, splice } from '../splice.js'
import { bindError } from '../system-error.js'

const MAX_CLIENTS = 4096

export interface ForwardSetup {
  local: HostPort
  /** `host` is a node of the mesh. */
  remote: HostPort
  transport: string | undefined
  warn: (message: string) => void
}

export interface Forward {
  local: HostPort
  close(): Promise<void>
}

/** A local TCP port whose every connection leads to a port on the mesh. */
export async function forward(node: MeshNode, { local, remote, transport, warn }: ForwardSetup): Promise<Forward> {
  const clients = new Set<Socket>()
  const server = createServer({ allowHalfOpen: true, pauseOnConnect: true, noDelay: true }, (tcp) => {
    clients.add(tcp)
    tcp.on('error', () => undefined).once('close', () => clients.delete(tcp))
    node.connect(remote.host, remote.port, { transport }).then(
      (mesh) => splice(tcp, mesh),
      (error: unknown) => {
        warn(messageOf(error))
        reset(tcp)
      },
    )
  })
  server.maxConnections = MAX_CLIENTS
  try {
    await once(server.listen({ ...local, backlog: MAX_CLIENTS }), 'listening')
  } catch (error) {
    throw bindError(error, `TCP ${formatHostPort(local)}`)
  }
  server.on('error', (error) => warn(error.message))
  return {
    local: { host: local.host, port: (server.address() as AddressInfo).port },
    close: async () => {
      for (const tcp of clients) reset(tcp)
      await new Promise((resolve) => server.close(resolve))
    },
  }
}

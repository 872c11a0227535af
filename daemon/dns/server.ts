import { createSocket } from 'node:dgram'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { formatHostPort, type HostPort } from '../host/host-port.js'
import { bindError } from '../host/system-error.js'
import type { MeshNode } from '../node/types.js'
import { Directory } from './directory.js'
import { replyTo } from './zone.js'

/** Further queries are dropped, and their clients ask again. */
const MAX_PENDING = 1024

export interface DnsServer {
  local: HostPort
  close(): Promise<void>
}

/** Over UDP alone, since every reply fits the 512 bytes that a client must take. */
export async function serveDns(node: MeshNode, local: HostPort): Promise<DnsServer> {
  const failed = (error: unknown): never => {
    throw bindError(error, `UDP ${formatHostPort(local)}`)
  }
  const { address, family } = await lookup(local.host, { verbatim: false }).catch(failed)
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4')
  await once(socket.bind(local.port, address), 'listening').catch((error: unknown) => {
    socket.close()
    failed(error)
  })
  const directory = new Directory(node)
  let pending = 0
  socket.on('error', () => undefined)
  socket.on('message', (query, from) => {
    if (pending + socket.getSendQueueCount() >= MAX_PENDING) return
    pending++
    void replyTo(query, directory)
      .then((reply) => reply && socket.send(reply, from.port, from.address))
      // The socket has closed meanwhile, or the query came from port 0.
      .catch(() => undefined)
      .finally(() => pending--)
  })
  return {
    local: { host: local.host, port: socket.address().port },
    close: () => new Promise((resolve) => socket.close(resolve)),
  }
}

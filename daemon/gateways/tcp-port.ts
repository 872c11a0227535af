import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { formatHostPort, type HostPort } from '../host/host-port.js'
import { reset } from '../host/splice.js'
import { bindError } from '../host/system-error.js'

const MAX_CLIENTS = 4096

export interface Gateway {
  local: HostPort
  close(): Promise<void>
  /** Frees a TCP port at once, and resolves when its clients have left. */
  drain?: () => Promise<void>
}

/** A local TCP port. Its clients come paused, and are reset when it closes. */
export async function serveTcp(
  local: HostPort,
  warn: (message: string) => void,
  serve: (tcp: Socket) => void,
): Promise<Gateway> {
  const clients = new Set<Socket>()
  const server = createServer({ allowHalfOpen: true, pauseOnConnect: true, noDelay: true }, (tcp) => {
    clients.add(tcp)
    serve(tcp.on('error', () => undefined).on('close', () => clients.delete(tcp)))
  })
  server.maxConnections = MAX_CLIENTS
  try {
    await once(server.listen({ ...local, backlog: MAX_CLIENTS }), 'listening')
  } catch (error) {
    throw bindError(error, `TCP ${formatHostPort(local)}`)
  }
  server.on('error', (error) => warn(error.message))
  let drained: Promise<void> | undefined
  const drain = (): Promise<void> => (drained ??= new Promise((resolve) => server.close(() => resolve())))
  return {
    drain,
    local: { host: local.host, port: (server.address() as AddressInfo).port },
    close: async () => {
      for (const tcp of clients) reset(tcp)
      await drain()
    },
  }
}

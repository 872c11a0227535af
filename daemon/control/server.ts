import { once } from 'node:events'
import { lstatSync, unlinkSync } from 'node:fs'
import { createServer, type Server } from 'node:http'
import { connect } from 'node:net'
import { WebSocketServer } from 'ws'
import { HopwiseError } from '../../src/base/errors.js'
import type { DaemonNode } from '../node/daemon-node.js'
import { causeOf, codeOf } from '../host/system-error.js'
import { Operations } from './operations.js'
import { hasUnixSockets } from './path.js'
import { API_PATH, MAX_MESSAGE_BYTES } from './protocol.js'

/** One for each connection that the node can have, and room for everything else. */
const MAX_CLIENTS = 5000

export interface ControlServer {
  close(): Promise<void>
}

/** Serves the control API on a socket that only this user can open. */
export async function serveControl(node: DaemonNode, path: string): Promise<ControlServer> {
  const http = createServer((_request, response) => response.writeHead(426).end('This socket speaks WebSocket.\n'))
  http.maxConnections = MAX_CLIENTS
  try {
    if (hasUnixSockets) await removeIfStale(path)
    await listenPrivately(http, path)
  } catch (error) {
    throw error instanceof HopwiseError ? error : listenError(error, path)
  }
  const operations = new Operations(node)
  const server = new WebSocketServer({ server: http, path: API_PATH, maxPayload: MAX_MESSAGE_BYTES })
  // Running out of file descriptors fails one client, not the daemon.
  server.on('connection', (ws) => operations.serve(ws)).on('error', () => undefined)
  return {
    close: async () => {
      const closed = new Promise((resolve) => http.close(resolve))
      await operations.close()
      for (const ws of server.clients) ws.terminate()
      http.closeAllConnections()
      await closed
    },
  }
}

async function listenPrivately(http: Server, path: string): Promise<void> {
  // A chmod afterwards would leave a moment in which others could connect.
  const umask = process.umask(0o177)
  try {
    http.listen({ path, backlog: MAX_CLIENTS, exclusive: true })
  } finally {
    process.umask(umask)
  }
  await once(http, 'listening')
}

/** A daemon that was killed leaves its socket behind. */
async function removeIfStale(path: string): Promise<void> {
  const found = lstatSync(path, { throwIfNoEntry: false })
  if (!found) return
  if (!found.isSocket()) {
    throw new HopwiseError('EINVAL', `${path} exists and is not a socket: give --control another path`)
  }
  const probe = connect(path)
  try {
    await once(probe, 'connect')
  } catch (error) {
    if (codeOf(error) === 'ECONNREFUSED') unlinkSync(path)
  } finally {
    probe.destroy()
  }
}

function listenError(error: unknown, path: string): HopwiseError {
  return codeOf(error) === 'EADDRINUSE'
    ? new HopwiseError(
        'EADDRINUSE',
        `a daemon already runs at ${path}: stop it, or give this one its own --control PATH`,
      )
    : new HopwiseError(
        'EIO',
        `cannot make the control socket ${path} (${causeOf(error)}): check that its folder exists`,
      )
}

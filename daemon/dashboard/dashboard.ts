import { randomBytes } from 'node:crypto'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Duplex } from 'node:stream'
import { WebSocketServer } from 'ws'
import { HopwiseError, messageOf } from '../../src/base/errors.js'
import { METRICS_TYPE, metricsOf } from '../exports/metrics.js'
import { netJsonOf, topologyOf } from '../exports/netjson.js'
import { formatHostPort, parseLocalPort } from '../host/host-port.js'
import { bindError } from '../host/system-error.js'
import { type Access, isLoopback, refusalOf, targetOf } from './access.js'
import { pageDocument } from './document.js'
import { Feed } from './feed.js'

const MAX_CLIENTS = 64
const MAX_MESSAGE_BYTES = 4096
const REQUEST_TIMEOUT_MS = 10_000
const MIN_TOKEN_LENGTH = 8

const HEADERS = {
  'cache-control': 'no-store',
  // Requests in a row from a client that reads no answer would pile up.
  connection: 'close',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
}

export interface Dashboard {
  /** With the token only if that was made up here, since this goes into a log. */
  readonly url: string
  readonly feed: Feed
  close(): Promise<void>
}

type Answer = [status: number, type: string, body: string]

const plain = (status: number, text: string): Answer => [status, 'text/plain; charset=utf-8', `${text}\n`]

/** Serves the page, its feed, the metrics and the topology. `at` is [HOST:]PORT. */
export async function serveDashboard(at: string, givenToken: string | undefined): Promise<Dashboard> {
  const { host, port } = parseLocalPort(at, 'dashboard port')
  if (givenToken !== undefined && !new RegExp(`^[\\w.~-]{${MIN_TOKEN_LENGTH},}$`).test(givenToken)) {
    const rule = `at least ${MIN_TOKEN_LENGTH} letters, digits, ".", "~", "-" or "_"`
    throw new HopwiseError('EINVAL', `the dashboard's token must be ${rule}`)
  }
  const failed = (error: unknown): never => {
    throw bindError(error, `TCP ${formatHostPort({ host, port })}`)
  }
  const { address } = await lookup(host, { verbatim: false }).catch(failed)
  const isLocal = isLoopback(address)
  const madeToken = isLocal || givenToken !== undefined ? undefined : randomBytes(16).toString('hex')
  const access: Access = { host, isLocal, token: givenToken ?? madeToken }
  const [feed, page] = [new Feed(), pageDocument()]

  const answer = async (request: IncomingMessage): Promise<Answer> => {
    const refusal = refusalOf(request, access)
    if (refusal) return plain(refusal.status, refusal.reason)
    if (request.method !== 'GET' && request.method !== 'HEAD') return plain(405, 'Only GET is served.')
    const { path } = targetOf(request)
    if (path === '/') return [200, 'text/html; charset=utf-8', page]
    if (path !== '/metrics' && path !== '/topology') return plain(404, 'There are /, /metrics and /topology.')
    const statuses = await feed.source?.statuses().catch(() => undefined)
    if (!statuses) return plain(503, 'No node is running.')
    if (path === '/metrics') return [200, METRICS_TYPE, await metricsOf(statuses)]
    const topology = (await feed.source?.topology?.()) ?? topologyOf(statuses)
    const home = statuses.length === 1 ? statuses[0]?.name : undefined
    return [200, 'application/json', JSON.stringify(netJsonOf(topology, home))]
  }
  const serve = (request: IncomingMessage, response: ServerResponse): void =>
    void answer(request)
      .catch((error: unknown) => plain(500, `${messageOf(error)}.`))
      .then(([status, type, body]) => response.writeHead(status, { ...HEADERS, 'content-type': type }).end(body))
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES, autoPong: false })
  const http = createServer(serve).setTimeout(REQUEST_TIMEOUT_MS)
  http.maxConnections = MAX_CLIENTS
  http.maxRequestsPerSocket = 1
  http.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    const status = refusalOf(request, access)?.status ?? (targetOf(request).path === '/feed' ? undefined : 404)
    if (status === undefined) return sockets.handleUpgrade(request, socket, head, (ws) => feed.add(ws))
    socket.on('error', () => undefined)
    socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nConnection: close\r\n\r\n`, () => socket.destroy())
  })
  await once(http.listen(port, address), 'listening').catch(failed)
  // Running out of file descriptors fails one client, not the daemon.
  http.on('error', () => undefined)
  const shown = {
    host: /^(0\.0\.0\.0|::)$/.test(host) ? 'localhost' : host,
    port: (http.address() as AddressInfo).port,
  }
  return {
    url: `http://${formatHostPort(shown)}/${madeToken === undefined ? '' : `?token=${madeToken}`}`,
    feed,
    close: async () => {
      feed.show(undefined)
      const closed = new Promise((resolve) => http.close(resolve))
      for (const ws of sockets.clients) ws.terminate()
      http.closeAllConnections()
      await closed
    },
  }
}

import { EventEmitter } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'
import * as z from 'zod'
import { closedError, HopwiseError, messageOf } from '../../src/base/errors.js'
import type { Diagnosis } from '../doctor/findings.js'
import type { DaemonNode, Topology } from '../node/daemon-node.js'
import { PortSocket } from '../node/datagram-socket.js'
import type { SocketInfo } from '../node/socket.js'
import { Sockets } from '../node/sockets.js'
import type { ConnectOptions, DatagramSocket, DatagramSource, Listener, MeshNode, MeshSocket } from '../node/types.js'
import type {
  ReachableNode,
  BindOptions,
  GatewayRoute,
  NodeEvent,
  NodeEvents,
  NodeStatus,
  PingOptions,
  PingReply,
} from '../node/types.js'
import { asHopwiseError, causeOf, codeOf } from '../host/system-error.js'
import { parseMessage, validate } from '../host/validate.js'
import { controlPath } from './path.js'
import { API_PATH, bufferOf, errorOf, replySchema, type Request, type Results, sendJson } from './protocol.js'
import { sendUnlessBehind } from './protocol.js'
import { RETRY_MS, StandingRequest } from './standing-request.js'
import { WsChannel } from './ws-channel.js'

const HANDSHAKE_TIMEOUT_MS = 10_000
/** As long as a connection has to open. */
const RETURN_TIMEOUT_MS = 10_000

export interface AttachOptions {
  /** The daemon's control socket. Default: HOPWISE_CONTROL, or where a daemon puts it unasked. */
  control?: string | undefined
  /** Outlive the daemon: wait for it to come back, and then listen and bind again. Default: close with ENODAEMON. */
  reconnect?: boolean | undefined
}

const attachOptionsSchema = z.strictObject({
  control: z.string().optional(),
  reconnect: z.boolean().optional(),
}) satisfies z.ZodType<AttachOptions>

/** Reaches the mesh through a daemon that is running. Closing the result leaves the daemon as it was. */
export const attachNode: (options?: AttachOptions) => Promise<MeshNode> = attachDaemon

export async function attachDaemon(options: AttachOptions = {}): Promise<DaemonNode> {
  const { control, reconnect } = validate(attachOptionsSchema, options, 'attach options')
  const node = new AttachedNode(controlPath(control), reconnect)
  await node.watch()
  return node
}

/** Cheaper than attaching for one question. */
export function statusAt(control: string | undefined): Promise<NodeStatus> {
  return new AttachedNode(controlPath(control)).status()
}

class AttachedNode extends EventEmitter<NodeEvents> implements DaemonNode {
  name = ''
  address = ''
  private readonly sockets = new Sockets()
  private readonly open = new Set<WebSocket>()
  private closing: Promise<void> | undefined

  constructor(
    private readonly path: string,
    private readonly reconnects = false,
  ) {
    super()
  }

  async watch(): Promise<void> {
    await this.stand('this program', { op: 'watch' }, ({ name, address }, ws) => {
      const isBack = this.name !== ''
      this.name = name
      this.address = address
      onJson(ws, (event) => this.emit('event', event as NodeEvent))
      ws.once('close', () => {
        if (!this.reconnects) this.closing ??= this.shutDown(this.goneError())
        else if (!this.closing) this.tell('lost', `the daemon at ${this.path} has stopped: waiting for it to come back`)
      })
      if (isBack) this.tell('restored', `the daemon at ${this.path} is back`)
    })
  }

  connect(node: string, port: number, options: ConnectOptions = {}): Promise<MeshSocket> {
    const ask = (): Promise<MeshSocket> =>
      this.request({ op: 'connect', node, port, options }, (info, ws) => this.socketFor(info, ws))
    return this.acrossRestart(ask, options.connectTimeoutMs)
  }

  async listen(port: number, onConnection: (socket: MeshSocket) => void): Promise<Listener> {
    const standing = await this.stand(`port ${port}`, { op: 'listen', port }, (_result, ws) => {
      onJson(ws, (notice) => {
        this.request({ op: 'accept', id: (notice as { id: number }).id }, (info, stream) => {
          process.nextTick(onConnection, this.socketFor(info, stream))
        }).catch(() => undefined) // The daemon resets a connection that is not accepted.
      })
    })
    return { port, close: () => standing.close() }
  }

  async bind(wanted?: number, options: BindOptions = {}): Promise<DatagramSocket> {
    const request = { op: 'bind' as const, port: wanted, options }
    let socket: PortSocket | undefined
    const standing: StandingRequest = await this.stand('a datagram port', request, (bound, ws) => {
      // Peers know the port that it was given.
      request.port = bound.port
      const own = (socket ??= new PortSocket({
        ...bound,
        send: (data, node, port) => {
          if (standing.socket)
            sendUnlessBehind(standing.socket, { node, port, data: Buffer.from(data).toString('base64') })
        },
        close: () => standing.close(),
      }))
      onJson(ws, (message) => {
        const { data, from } = message as { data?: string; from: DatagramSource }
        if (data !== undefined) own.emit('message', Buffer.from(data, 'base64'), from)
      })
    })
    return socket as PortSocket
  }

  ping(node: string, options: PingOptions = {}): Promise<PingReply> {
    return this.request({ op: 'ping', node, options }, (reply) => reply)
  }

  async nodes(): Promise<ReachableNode[]> {
    return (await this.topology()).nodes
  }

  topology(): Promise<Topology> {
    return this.request({ op: 'nodes' }, (topology) => topology).catch((error: unknown) => {
      // The request has nothing in it that could be wrong.
      if (codeOf(error) !== 'EINVAL') throw error
      throw new HopwiseError(
        'EPROTO',
        `the daemon at ${this.path} is too old to list nodes: start it again from this release`,
      )
    })
  }

  status(): Promise<NodeStatus> {
    return this.request({ op: 'status' }, (status) => status)
  }

  gateways(): Promise<GatewayRoute[]> {
    return this.acrossRestart(() => this.request({ op: 'gateways' }, (routes) => routes)).catch((error: unknown) => {
      // Release 0.1.0 does not know the request, and has no routes.
      if (codeOf(error) === 'EINVAL') return []
      throw error
    })
  }

  diagnose(): Promise<Diagnosis> {
    return this.request({ op: 'doctor' }, ({ findings, notes = [] }) => ({ findings, notes }))
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown(undefined))
  }

  private async shutDown(error: HopwiseError | undefined): Promise<void> {
    await this.sockets.close(error)
    for (const ws of this.open) ws.terminate()
    this.emit('close', error)
  }

  private socketFor(info: SocketInfo, ws: WebSocket): MeshSocket {
    return this.sockets.create(new WsChannel(ws, { lost: () => this.goneError(), confirmsOnArrival: true }), info)
  }

  /** A node that reconnects asks again until a daemon answers, or the time is up. */
  private async acrossRestart<Result>(ask: () => Promise<Result>, waitMs = RETURN_TIMEOUT_MS): Promise<Result> {
    const startMs = performance.now()
    for (;;) {
      try {
        return await ask()
      } catch (error) {
        if (!this.reconnects || this.closing || !isAbsence(error) || performance.now() - startMs > waitMs) throw error
        await sleep(RETRY_MS)
      }
    }
  }

  /** `adopt` runs for each daemon that grants the request. `what` names its subject, for a warning. */
  private async stand<Op extends 'watch' | 'listen' | 'bind'>(
    what: string,
    request: Request & { op: Op },
    adopt: (result: Results[Op], ws: WebSocket) => void,
  ): Promise<StandingRequest> {
    let isTold = false
    const renew = (): Promise<WebSocket> =>
      this.request<Op, WebSocket>(request, (result, ws) => {
        isTold = false
        adopt(result, ws)
        return ws
      })
    const onFailed = (error: unknown): void => {
      if (isTold || isAbsence(error)) return
      isTold = true
      this.tell('refused', `the daemon refuses ${what} (${messageOf(error)}); still trying`)
    }
    const first = await (request.op === 'watch' ? renew() : this.acrossRestart(renew))
    return new StandingRequest(first, { renew, onFailed, isWanted: () => this.reconnects && !this.closing })
  }

  /** `adopt` runs before any message that follows the reply. */
  private request<Op extends Request['op'], Result>(
    request: Request & { op: Op },
    adopt: (result: Results[Op], ws: WebSocket) => Result,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.closing) throw closedError()
      const ws = new WebSocket(`ws://localhost${API_PATH}`, {
        createConnection: () => connect(this.path),
        handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
        perMessageDeflate: false,
        // Masks guard web proxies, and there is none here. A mask of zeros lets ws skip a pass over the data.
        generateMask: (mask) => mask.fill(0),
      })
      this.open.add(ws)
      ws.once('open', () => sendJson(ws, request))
      ws.on('error', (error) => reject(this.closing ? closedError() : this.reachError(error)))
      ws.once('close', () => {
        this.open.delete(ws)
        reject(this.closing ? closedError() : this.goneError())
      })
      ws.once('message', (data) => {
        try {
          const reply = parseMessage(replySchema, bufferOf(data).toString(), "the daemon's reply")
          if (reply.type === 'error') throw errorOf(reply)
          resolve(adopt(reply.result as Results[Op], ws))
        } catch (error) {
          reject(asHopwiseError(error))
          ws.terminate()
        }
      })
    })
  }

  private tell(state: 'lost' | 'restored' | 'refused', message: string): void {
    this.emit('event', { kind: 'attachment', state, message })
  }

  private goneError(): HopwiseError {
    return new HopwiseError('ENODAEMON', `the daemon at ${this.path} has stopped: start it again`)
  }

  private reachError(error: Error): HopwiseError {
    const code = codeOf(error)
    if (code === 'EACCES') {
      return new HopwiseError('EACCES', `the daemon at ${this.path} is another user's: run this as that user`)
    }
    const remedy = 'start one with "hopwise daemon", or name its socket with --control'
    const cause = code === 'ENOENT' || code === 'ECONNREFUSED' ? 'is running' : `answers (${causeOf(error)})`
    return new HopwiseError('ENODAEMON', `no daemon ${cause} at ${this.path}: ${remedy}`)
  }
}

/** For what the daemon sends after a reply. It is this user's own process, so its shapes are trusted. */
function onJson(ws: WebSocket, handle: (message: unknown) => void): void {
  ws.on('message', (data) => handle(JSON.parse(bufferOf(data).toString())))
}

/** A daemon that is shutting down still answers for a moment. */
function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENODAEMON' || codeOf(error) === 'ECLOSED'
}

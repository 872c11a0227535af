import type { WebSocket } from 'ws'
import { HopwiseError } from '../../src/base/errors.js'
import { Sockets } from '../node/sockets.js'
import type { DaemonNode } from '../node/daemon-node.js'
import type { BindOptions, MeshSocket, NodeEvent } from '../node/types.js'
import { reset, splice } from '../host/splice.js'
import { asHopwiseError } from '../host/system-error.js'
import { parseMessage } from '../host/validate.js'
import {
  bufferOf,
  errorMessage,
  outgoingDatagramSchema,
  type Request,
  requestSchema,
  type Results,
} from './protocol.js'
import { sendJson, sendUnlessBehind } from './protocol.js'
import { WsChannel } from './ws-channel.js'

/** A client has this long to send its request, and to accept a connection that it has been told of. */
const PATIENCE_MS = 10_000

/** Carries out the control API's requests on a node. */
export class Operations {
  private readonly sockets = new Sockets()
  private readonly unaccepted = new Map<number, MeshSocket>()
  private readonly watchers = new Set<WebSocket>()
  private lastId = 0

  constructor(private readonly node: DaemonNode) {
    node.on('event', (event: NodeEvent) => {
      for (const ws of this.watchers) sendUnlessBehind(ws, event)
    })
  }

  serve(ws: WebSocket): void {
    const timer = setTimeout(() => ws.terminate(), PATIENCE_MS)
    ws.on('error', () => ws.terminate()).once('close', () => clearTimeout(timer))
    ws.once('message', (data) => {
      clearTimeout(timer)
      const run = async (): Promise<void> =>
        this.run(ws, parseMessage(requestSchema, bufferOf(data).toString(), 'request'))
      run().catch((error: unknown) => refuse(ws, error))
    })
  }

  close(): Promise<void> {
    return this.sockets.close()
  }

  private async run(ws: WebSocket, request: Request): Promise<void> {
    const { node } = this
    switch (request.op) {
      case 'watch':
        this.watchers.add(ws.once('close', () => this.watchers.delete(ws)))
        return reply(ws, { name: node.name, address: node.address })
      case 'status':
        reply(ws, await node.status())
        return ws.close()
      case 'doctor':
        reply(ws, await node.diagnose())
        return ws.close()
      case 'nodes':
        reply(ws, await node.topology())
        return ws.close()
      case 'ping':
        reply(ws, await node.ping(request.node, request.options))
        return ws.close()
      case 'connect':
        return this.stream(ws, await node.connect(request.node, request.port, request.options))
      case 'listen':
        return this.listen(ws, request.port)
      case 'accept':
        return this.accept(ws, request.id)
      case 'bind':
        return this.bind(ws, request.port, request.options)
      case 'gateways':
        reply(ws, await node.gateways())
        return ws.close()
    }
  }

  private async listen(ws: WebSocket, port: number): Promise<void> {
    const listener = await this.node.listen(port, (socket) => {
      const id = ++this.lastId
      this.unaccepted.set(id, socket)
      setTimeout(() => this.unaccepted.delete(id) && reset(socket), PATIENCE_MS).unref()
      sendUnlessBehind(ws, { id })
    })
    ws.once('close', () => void listener.close())
    reply(ws, { port })
  }

  private accept(ws: WebSocket, id: number): void {
    const socket = this.unaccepted.get(id)
    if (!socket) throw new HopwiseError('EINVAL', `no connection ${id} waits to be accepted`)
    this.unaccepted.delete(id)
    this.stream(ws, socket)
  }

  private async bind(ws: WebSocket, port: number | undefined, options: BindOptions | undefined): Promise<void> {
    const socket = await this.node.bind(port, options)
    socket.on('message', (data, from) => sendUnlessBehind(ws, { from, data: data.toString('base64') }))
    ws.once('close', () => void socket.close()).on('message', (message) => {
      try {
        const datagram = parseMessage(outgoingDatagramSchema, bufferOf(message).toString(), 'datagram')
        socket.send(Buffer.from(datagram.data, 'base64'), datagram.node, datagram.port)
      } catch (error) {
        refuse(ws, error)
      }
    })
    reply(ws, { port: socket.port, maxBytes: socket.maxBytes })
  }

  private stream(ws: WebSocket, mesh: MeshSocket): void {
    if (ws.readyState !== ws.OPEN) return reset(mesh)
    const info = { remote: mesh.remote, port: mesh.port, transport: mesh.transport }
    reply(ws, info)
    const lost = (): HopwiseError => new HopwiseError('ECONNRESET', 'the program behind the connection has gone')
    const channel = new WsChannel(ws, { lost, confirmsOnArrival: false })
    const client = this.sockets.create(channel, info)
    // With both sockets gone, the client may still wait to hear that its stream was delivered.
    const settle = (): void => {
      if (mesh.closed && client.closed && !mesh.writableFinished)
        channel.abort(mesh.errored ? asHopwiseError(mesh.errored) : undefined)
    }
    mesh.once('finish', () => channel.confirm()).once('close', settle)
    client.once('close', settle)
    splice(mesh, client)
  }
}

function reply(ws: WebSocket, result: Results[keyof Results]): void {
  sendJson(ws, { type: 'ok', result })
}

function refuse(ws: WebSocket, error: unknown): void {
  sendJson(ws, errorMessage(asHopwiseError(error)))
  ws.close()
}

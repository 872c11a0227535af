/* eslint-disable @typescript-eslint/require-await -- these methods reject, as an attached node's do, and never throw */
import { randomInt } from 'node:crypto'
import { EventEmitter } from 'node:events'
import { hostname } from 'node:os'
import { type Address, formatAddress } from '../../src/address.js'
import { closedError, HopwiseError } from '../../src/errors.js'
import type { StackEvent } from '../../src/events.js'
import { Stack } from '../../src/stack.js'
import type { Connection } from '../../src/transport/connection.js'
import { DEFAULT_TRANSPORT, profileNamed } from '../../src/transport/profiles.js'
import { parseHostPort } from '../host-port.js'
import { systemClock } from '../system-clock.js'
import { Tun } from '../tun/tun.js'
import type { Attachment, AttachmentHost } from '../udp/attachment.js'
import { InterfaceWatch } from '../udp/interface-watch.js'
import { interfaceNames } from '../udp/interfaces.js'
import { PeerSocket } from '../udp/peer-socket.js'
import { validate } from '../validate.js'
import { PortSocket } from './datagram-socket.js'
import { describeEvent, describeNode, describeSocket, describeStack } from './describe.js'
import { connectOptionsSchema, DEFAULT_PING_TIMEOUT_MS, DEFAULT_PORT } from './options.js'
import { nodeOptionsSchema, pingOptionsSchema } from './options.js'
import { Sockets } from './sockets.js'
import type { ConnectOptions, DatagramSocket, Listener, MeshNode, MeshSocket, NodeEvent, NodeEvents } from './types.js'
import type { NodeOptions, NodeStatus, PingOptions, PingReply } from './types.js'

/** Two nodes with one name are noticed at every frame. */
const CONFLICT_WARNING_GAP_MS = 10_000

/** Starts a node in this process. It routes for the mesh until it is closed. */
export async function createNode(options: NodeOptions): Promise<MeshNode> {
  const checked = validate(nodeOptionsSchema, options, 'node options')
  const { interfaces = [], listen, peers = [], open, tun, port = DEFAULT_PORT } = checked
  if (listen === undefined && peers.length > 0) {
    throw new HopwiseError('EINVAL', 'a peer needs a socket to be reached from: add --listen, such as 0.0.0.0:7001')
  }
  if (listen === undefined && interfaces.length === 0) {
    const choices = interfaceNames().join(', ')
    throw new HopwiseError(
      'EINVAL',
      `say where the neighbours are: --listen HOST:PORT, or --interface with one of ${choices}`,
    )
  }
  if (!open) {
    throw new HopwiseError('EINVAL', 'anyone in range can join this mesh and read its traffic: accept that with --open')
  }
  const own = listen === undefined ? undefined : parseHostPort(listen, 'listen address', { allowsAnyPort: true })
  const others = peers.map((peer) => parseHostPort(peer, 'peer'))
  const node = new LocalNode(checked)
  try {
    if (own) node.attachments.push(await PeerSocket.open(node, own, others))
    for (const name of new Set(interfaces)) node.attachments.push(await InterfaceWatch.open(node, name, port))
    if (tun !== undefined) node.attachments.push(await Tun.open(node, tun))
  } catch (error) {
    await node.close()
    throw error
  }
  return node
}

class LocalNode extends EventEmitter<NodeEvents> implements MeshNode, AttachmentHost {
  readonly name: string
  readonly address: string
  readonly stack: Stack
  readonly attachments: Attachment[] = []
  private readonly sockets = new Sockets()
  private readonly transport: string
  private readonly timeoutMs: number | undefined
  private closing: Promise<void> | undefined
  private conflictAtMs = -Infinity

  constructor({ name = hostname(), mtu, plainAodv, transport = DEFAULT_TRANSPORT, timeoutMs }: NodeOptions) {
    super()
    this.transport = profileNamed(transport).label
    this.timeoutMs = timeoutMs
    const random = (): number => randomInt(2 ** 47) / 2 ** 47
    this.stack = new Stack({
      name,
      mtu,
      plainAodv,
      clock: systemClock,
      random,
      onEvent: (event) => this.stackEvent(event),
    })
    this.name = this.stack.context.name
    this.address = formatAddress(this.stack.context.address)
  }

  async connect(node: string, port: number, options: ConnectOptions = {}): Promise<MeshSocket> {
    const checked = validate(connectOptionsSchema, options, 'connect options')
    const { transport = this.transport, timeoutMs = this.timeoutMs } = checked
    return new Promise((resolve, reject) => {
      this.stack.connections.connect(this.resolve(node), port, { ...checked, transport, timeoutMs }, (result) => {
        if (result instanceof HopwiseError) reject(result)
        else resolve(this.socketFor(result))
      })
    })
  }

  async listen(port: number, onConnection: (socket: MeshSocket) => void): Promise<Listener> {
    this.checkOpen()
    const { connections } = this.stack
    const accept = (connection: Connection): void => process.nextTick(onConnection, this.socketFor(connection))
    connections.listen(port, accept, { timeoutMs: this.timeoutMs })
    let isOpen = true
    const close = async (): Promise<void> => {
      if (isOpen) connections.unlisten(port)
      isOpen = false
    }
    return { port, close }
  }

  async bind(wanted?: number): Promise<DatagramSocket> {
    this.checkOpen()
    const { datagrams } = this.stack
    const port = datagrams.bind(wanted, (data, source, sourcePort) => {
      const from = { ...describeNode(this.stack, source), port: sourcePort }
      process.nextTick(() => socket.emit('message', data, from))
    })
    const socket = new PortSocket({
      port,
      maxBytes: datagrams.maxBytes,
      send: (data, node, toPort) => datagrams.send(port, this.resolve(node), toPort, data),
      close: () => datagrams.unbind(port),
    })
    return socket
  }

  async ping(node: string, options: PingOptions = {}): Promise<PingReply> {
    const { timeoutMs = DEFAULT_PING_TIMEOUT_MS, hopLimit } = validate(pingOptionsSchema, options, 'ping options')
    return new Promise((resolve, reject) => {
      this.stack.echoes.ask(this.resolve(node), { timeoutMs, hopLimit }, (answer) => {
        if (answer instanceof HopwiseError) return reject(answer)
        const { from, reached, hops, rttMs } = answer
        resolve({ ...describeNode(this.stack, from), reached, hops, rttMs: Math.round(rttMs * 1000) / 1000 })
      })
    })
  }

  async status(): Promise<NodeStatus> {
    this.checkOpen()
    return describeStack(
      this.stack,
      this.attachments.flatMap(({ carriers }) => carriers),
    )
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown())
  }

  warn(message: string): void {
    this.report({ kind: 'warning', message })
  }

  private async shutDown(): Promise<void> {
    await this.sockets.close()
    this.stack.stop()
    await Promise.all(this.attachments.map((attachment) => attachment.close()))
    this.emit('close', undefined)
  }

  private checkOpen(): void {
    if (this.closing) throw closedError()
  }

  private resolve(node: string): Address {
    this.checkOpen()
    return this.stack.context.names.resolve(node)
  }

  private socketFor(connection: Connection): MeshSocket {
    return this.sockets.create(connection, describeSocket(this.stack, connection))
  }

  private stackEvent(event: StackEvent): void {
    if (event.kind === 'addressConflict') {
      if (systemClock.now() - this.conflictAtMs < CONFLICT_WARNING_GAP_MS) return
      this.conflictAtMs = systemClock.now()
    }
    this.report(describeEvent(this.stack, event))
  }

  /** Later, so that a listener may call the node, and one added right after `createNode` misses nothing. */
  private report(event: NodeEvent): void {
    setImmediate(() => this.emit('event', event))
  }
}

/* eslint-disable @typescript-eslint/require-await -- these methods reject, as an attached node's do, and never throw */
import { randomInt } from 'node:crypto'
import { EventEmitter } from 'node:events'
import { hostname } from 'node:os'
import { type Address, formatAddress } from '../../src/base/address.js'
import { closedError, HopwiseError } from '../../src/base/errors.js'
import type { StackEvent } from '../../src/context/events.js'
import { DEFAULT_MTU, Stack } from '../../src/stack.js'
import type { Connection } from '../../src/transport/connection.js'
import { DEFAULT_TRANSPORT, profileNamed } from '../../src/transport/profiles.js'
import { LiveCapture } from '../capture/live-capture.js'
import { type Diagnosis, type Finding, refusedSendFinding, sentenceOf } from '../doctor/findings.js'
import { type HostPort, parseHostPort } from '../host/host-port.js'
import { KeyWatch } from '../keys/key-watch.js'
import { systemClock } from '../host/system-clock.js'
import { Tun } from '../tun/tun.js'
import type { Attachment, AttachmentHost } from '../udp/attachment.js'
import { CostFactors } from '../udp/cost-factors.js'
import { InterfaceWatch } from '../udp/interface-watch.js'
import { deviceOf, interfaceNames } from '../udp/interfaces.js'
import { PeerSocket } from '../udp/peer-socket.js'
import { RefusedSends } from '../udp/refused-sends.js'
import { validate } from '../host/validate.js'
import type { DaemonNode, Topology } from './daemon-node.js'
import { PortSocket } from './datagram-socket.js'
import {
  describeMesh,
  describeEvent,
  describeGateways,
  describeNode,
  describeSocket,
  describeStack,
  roundedCost,
} from './describe.js'
import { Guard } from './guard.js'
import { Notices } from './notices.js'
import { connectOptionsSchema, DEFAULT_PING_TIMEOUT_MS, DEFAULT_PORT } from './options.js'
import { bindOptionsSchema, nodeOptionsSchema, pingOptionsSchema } from './options.js'
import { Sockets } from './sockets.js'
import type { ConnectOptions, DatagramSocket, Listener, MeshNode, MeshSocket, NodeEvent, NodeEvents } from './types.js'
import type {
  ReachableNode,
  BindOptions,
  GatewayRoute,
  NodeOptions,
  NodeStatus,
  PingOptions,
  PingReply,
} from './types.js'

/** Starts a node in this process. It routes for the mesh until it is closed. */
export const createNode: (options: NodeOptions) => Promise<MeshNode> = startNode

export async function startNode(options: NodeOptions): Promise<LocalNode> {
  const checked = validate(nodeOptionsSchema, options, 'node options')
  const {
    interfaces = [],
    listen,
    open = false,
    keyFile,
    tun,
    multicast = false,
    port = DEFAULT_PORT,
    waitForInterfaces = false,
  } = checked
  const others = peersOf(checked)
  if (listen === undefined && interfaces.length === 0) {
    const choices = interfaceNames().join(', ')
    throw new HopwiseError(
      'EINVAL',
      `say where the neighbours are: --listen HOST:PORT, or --interface with one of ${choices}`,
    )
  }
  if (open === (keyFile !== undefined)) {
    const remedy =
      'give --key-file FILE, from "hopwise keygen FILE", or --open to let anyone in range join and read its traffic'
    throw new HopwiseError(
      'EINVAL',
      open ? 'both --key-file and --open are given: keep one' : `the mesh needs a key: ${remedy}`,
    )
  }
  if (multicast && tun === undefined) {
    throw new HopwiseError('EINVAL', '--multicast needs a device to carry it: add --tun, such as --tun mesh0')
  }
  const own = listen === undefined ? undefined : parseHostPort(listen, 'listen address', { allowsAnyPort: true })
  const node = new LocalNode(checked)
  try {
    if (own) node.attachments.push(await PeerSocket.open(node, own, others))
    // An interface's watch covers its labelled addresses.
    const names = interfaces.filter((name) => name === deviceOf(name) || !interfaces.includes(deviceOf(name)))
    for (const name of new Set(names))
      node.attachments.push(await InterfaceWatch.open(node, name, port, waitForInterfaces))
    if (tun !== undefined) node.attachments.push(await Tun.open(node, tun, multicast))
  } catch (error) {
    await node.close()
    throw error
  }
  return node
}

function peersOf({ listen, peers = [] }: NodeOptions): HostPort[] {
  if (listen === undefined && peers.length > 0)
    throw new HopwiseError('EINVAL', 'a peer needs a socket to be reached from: add --listen, such as 0.0.0.0:7001')
  return peers.map((peer) => parseHostPort(peer, 'peer'))
}

export class LocalNode extends EventEmitter<NodeEvents> implements DaemonNode, AttachmentHost {
  readonly name: string
  readonly address: string
  readonly stack: Stack
  costFactors: CostFactors
  readonly attachments: Attachment[] = []
  private readonly sockets = new Sockets()
  private readonly transport: string
  private readonly timeoutMs: number | undefined
  private closing: Promise<void> | undefined
  private readonly notices = new Notices()
  private readonly keys: KeyWatch | undefined
  private readonly capture: LiveCapture | undefined
  private readonly guard = new Guard((message) => this.warn(message))
  private readonly refusals = new RefusedSends((refused) => this.tell(refusedSendFinding(refused)))
  readonly services: AttachmentHost['services']
  /** Shown among the stack's. */
  readonly hostCounters: Record<string, () => number> = {
    internalErrors: () => this.guard.faults,
    captureFramesLost: () => this.capture?.missedFrames ?? 0,
  }
  private diagnosis: Promise<Diagnosis> | undefined

  constructor(private options: NodeOptions) {
    super()
    const { name = hostname(), mtu, plainAodv, transport = DEFAULT_TRANSPORT, timeoutMs, keyFile, capture } = options
    this.costFactors = new CostFactors(options)
    this.keys = keyFile === undefined ? undefined : new KeyWatch(keyFile)
    this.transport = profileNamed(transport).label
    this.timeoutMs = timeoutMs
    const random = (): number => randomInt(2 ** 47) / 2 ** 47
    this.stack = new Stack({
      name,
      mtu,
      plainAodv,
      routing: options.routing,
      clock: this.guard.aroundTimers(systemClock),
      random,
      keys: this.keys?.keys,
      onEvent: (event) => this.stackEvent(event),
    })
    this.name = this.stack.context.name
    this.address = formatAddress(this.stack.context.address)
    const warn = (message: string): void => this.warn(message)
    this.capture = capture === undefined ? undefined : new LiveCapture(capture, warn)
    const { counters } = this.stack.context
    this.services = { counters, capture: this.capture, guard: this.guard, refusals: this.refusals }
    this.keys?.start({
      warn,
      changed: (keys) => {
        this.stack.neighbours.admission.setKeys(keys)
        this.report({ kind: 'keysChanged', keys: this.fingerprints })
      },
    })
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

  async bind(wanted?: number, options: BindOptions = {}): Promise<DatagramSocket> {
    const { fragments } = validate(bindOptionsSchema, options, 'bind options')
    this.checkOpen()
    const { datagrams } = this.stack
    const port = datagrams.bind(wanted, (data, source, sourcePort) => {
      const from = { ...describeNode(this.stack, source), port: sourcePort }
      process.nextTick(() => socket.emit('message', data, from))
    })
    const socket = new PortSocket({
      port,
      maxBytes: fragments ? datagrams.maxFragmentedBytes : datagrams.maxBytes,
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
        const { from, reached, hops, rttMs, onwardCostMs } = answer
        const cost = onwardCostMs !== undefined && { onwardCostMs: roundedCost(onwardCostMs) }
        resolve({ ...describeNode(this.stack, from), reached, hops, rttMs: Math.round(rttMs * 1000) / 1000, ...cost })
      })
    })
  }

  async nodes(): Promise<ReachableNode[]> {
    return (await this.topology()).nodes
  }

  async topology(): Promise<Topology> {
    this.checkOpen()
    return new Promise((resolve, reject) => {
      this.stack.census.take((map) =>
        map instanceof HopwiseError ? reject(map) : resolve(describeMesh(this.stack, map)),
      )
    })
  }

  async status(): Promise<NodeStatus> {
    this.checkOpen()
    const carriers = this.attachments.flatMap((attachment) => attachment.carriers)
    const warnings = this.noticed().map(sentenceOf)
    const status = describeStack(this.stack, { carriers, keys: this.fingerprints, warnings })
    for (const [name, read] of Object.entries(this.hostCounters)) status.counters[name] = read()
    return status
  }

  async gateways(): Promise<GatewayRoute[]> {
    return describeGateways(this.stack)
  }

  /** Those who ask meanwhile share one examination. */
  async diagnose(): Promise<Diagnosis> {
    const { diagnose } = await import('../doctor/diagnose.js')
    this.checkOpen()
    const { mtu = DEFAULT_MTU, port = DEFAULT_PORT } = this.options
    const patient = {
      stack: this.stack,
      options: { ...this.options, mtu, port },
      noticed: () => this.noticed(),
      obstacles: () => this.attachments.flatMap(({ obstacle }) => obstacle ?? []),
      refusedSends: () => this.refusals.all(),
    }
    return (this.diagnosis ??= diagnose(patient).finally(() => (this.diagnosis = undefined)))
  }

  /** Throws if the node cannot take these peers and costs in place of its own. What it returns makes the change. */
  planPeers(change: Pick<NodeOptions, 'peers' | 'costs'>): () => void {
    const options = validate(nodeOptionsSchema, { ...this.options, ...change }, 'node options')
    const socket = this.attachments.find((attachment) => attachment instanceof PeerSocket)
    if (!socket && options.peers?.length)
      throw new HopwiseError(
        'EINVAL',
        'a peer needs --listen, which this node was started without: restart it with one',
      )
    const [peers, costFactors] = [peersOf(options), new CostFactors(options)]
    socket?.check(peers)
    return () => {
      this.options = options
      this.costFactors = costFactors
      void socket?.setPeers(peers)
    }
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
    this.keys?.stop()
    await this.capture?.close()
    this.emit('close', undefined)
  }

  private noticed(): Finding[] {
    return [...this.refusals.all().map(refusedSendFinding), ...this.notices.all(this.stack)]
  }

  private get fingerprints(): string[] {
    return this.keys?.keys.map(({ id }) => id) ?? []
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
    const finding = this.notices.add(this.stack, event)
    if (finding) return this.tell(finding)
    const described = describeEvent(this.stack, event)
    if (described) this.report(described)
  }

  private tell(finding: Finding): void {
    this.report({ kind: 'warning', message: sentenceOf(finding), code: finding.code })
  }

  /** Later, so that a listener may call the node, and one added right after `createNode` misses nothing. */
  private report(event: NodeEvent): void {
    setImmediate(() => this.emit('event', event))
  }
}

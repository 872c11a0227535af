// The library's public types. docs/library.md describes them, and every release must keep them working.
import type { EventEmitter } from 'node:events'
import type { Duplex } from 'node:stream'
import type { HopwiseError } from '../../src/base/errors.js'

export interface NodeOptions {
  /** Default: the host name. */
  name?: string | undefined
  /** Interfaces on which to find neighbours. */
  interfaces?: readonly string[] | undefined
  /** Start even if one of them does not exist yet. */
  waitForInterfaces?: boolean | undefined
  /** The UDP port on those interfaces, the same on every node. Default: 6654. */
  port?: number | undefined
  /** A UDP socket for named peers, as HOST:PORT. Port 0 takes any free port. */
  listen?: string | undefined
  peers?: readonly string[] | undefined
  /** Each is IFACE=FACTOR or HOST:PORT=FACTOR, and multiplies the measured cost of those links. */
  costs?: readonly string[] | undefined
  /** The mesh's key, from `hopwise keygen`. It is read again whenever it changes. */
  keyFile?: string | undefined
  /** In place of a key: anyone in range may join the mesh and read its traffic. */
  open?: boolean | undefined
  /** For connections that name none. Default: "hopwise". */
  transport?: string | undefined
  /** The MTU that packets are sized for. A link with a smaller one splits them. Default: 1500. */
  mtu?: number | undefined
  /** Makes a TUN device of this name, which carries IP over the mesh. Linux only, with CAP_NET_ADMIN. */
  tun?: string | undefined
  /** That device carries multicast and broadcast too. */
  multicast?: boolean | undefined
  /** Writes every frame to this pcap file. */
  capture?: string | undefined
  /** `aodv` (the default), `dsr` or `dsdv`. A node ignores a neighbour that runs another. */
  routing?: string | undefined
  /** Switches off every aid beyond RFC 3561, as the papers assume. For experiments; set it on every node. */
  plainAodv?: boolean | undefined
  /** A connection that makes no progress for this long ends with an error. Default: 120,000. */
  timeoutMs?: number | undefined
}

export interface ConnectOptions {
  transport?: string | undefined
  /** Default: 10,000. */
  connectTimeoutMs?: number | undefined
  /** Default: the node's. */
  timeoutMs?: number | undefined
  /** For experiments: the largest payload of a segment, and a ceiling on this side's window. */
  segmentBytes?: number | undefined
  maxWindowSegments?: number | undefined
}

export interface PingOptions {
  /** Default: 5,000. */
  timeoutMs?: number | undefined
  /** The relay at which this runs out answers instead. */
  hopLimit?: number | undefined
}

/** A node of the mesh. `name` is its address too, until its name has been heard. */
export interface NodeId {
  name: string
  address: string
}

export interface ReachableNode extends NodeId {
  /** The fewest that lead there: 0 for this node. */
  hops: number
  /** The airtime of a full frame over the cheapest path, in ms. Null if each path has a link between two nodes of 0.1.0. */
  cost: number | null
}

export interface PingReply extends NodeId {
  /** False if a relay answered. */
  reached: boolean
  hops: number
  rttMs: number
  /** From a relay later than 0.1.0: the cost of its link towards the node that was asked for. */
  onwardCostMs?: number
}

/** A reliable stream in both directions. `finish` means that the peer's node has everything that was written. */
export interface MeshSocket extends Duplex {
  readonly remote: NodeId
  /** The port that the connection was made to. */
  readonly port: number
  readonly transport: string
  /** As for `net.Socket`: emits `timeout` after this long with nothing read or written, and closes nothing. */
  setTimeout(timeoutMs: number, onTimeout?: () => void): this
}

export interface Listener {
  readonly port: number
  /** Takes no more connections. Those that are open stay so. */
  close(): Promise<void>
}

export interface DatagramSource extends NodeId {
  port: number
}

export interface BindOptions {
  /** Send datagrams of up to 65,535 bytes, in fragments. A node of release 0.1.0 takes none that is longer than a frame. */
  fragments?: boolean | undefined
}

/** A block of IP addresses that is reached through a node. */
export interface GatewayRoute {
  cidr: string
  node: string
}

/** Messages that may be lost or come out of order. */
export interface DatagramSocket extends EventEmitter<{ message: [data: Buffer, from: DatagramSource] }> {
  readonly port: number
  readonly maxBytes: number
  send(data: Uint8Array | string, node: string, port: number): void
  close(): Promise<void>
}

/** Later releases may add kinds. */
export type NodeEvent =
  | { kind: 'neighbourUp'; node: NodeId; carrier: string }
  | { kind: 'neighbourDown'; node: NodeId; reason: string }
  | { kind: 'routeFailed' | 'routeRestored' | 'routeChanged'; node: NodeId }
  | { kind: 'keysChanged'; keys: string[] }
  /** Only from a node that is attached with `reconnect`. */
  | { kind: 'attachment'; state: 'lost' | 'restored' | 'refused'; message: string }
  | { kind: 'warning'; message: string; /** As in `hopwise doctor`, for a fault that it knows. */ code?: string }

export interface NeighbourStatus extends NodeId {
  carrier: string
  endpoint: string
  /** Null until the link has carried traffic. */
  rttMs: number | null
  /** The share of the frames to it that were lost of late. */
  loss: number
  /** The expected airtime of a full frame to it, times any factor in `costs`. A daemon of 0.1.0 gives none. */
  costMs?: number
}

export interface RouteStatus extends NodeId {
  nextHop: NodeId
  hops: number
}

export interface ConnectionStatus {
  /** Tells it from this node's other connections. */
  id: number
  remote: NodeId
  port: number
  direction: 'in' | 'out'
  transport: string
  /** Bytes that the peer has acknowledged. */
  bytesSent: number
  bytesReceived: number
  retransmissions: number
  timeouts: number
  /** Segments that had come before: the peer's needless retransmissions. */
  duplicatesReceived: number
  /** In segments. */
  cwnd: number
  rttMs: number | null
  frozen: boolean
  /** How often it has waited for a route, and been told of a new one. */
  freezes: number
  routeChanges: number
}

export interface NodeStatus extends NodeId {
  carriers: { name: string; endpoint: string }[]
  /** Its routing protocol. Release 0.1.0 does not say, and has only `aodv`. */
  routing?: string
  /** The fingerprints of its keys, the one in use first. None in an open mesh. */
  keys: string[]
  /** What the node has found wrong in the last 30 s. */
  warnings: string[]
  /** Only those whose link works both ways. */
  neighbours: NeighbourStatus[]
  /** Nodes that are heard, and are not known to hear this one. */
  unconfirmed: NeighbourStatus[]
  routes: RouteStatus[]
  connections: ConnectionStatus[]
  /** The blocks that it offers as a gateway, and those that it reaches through one. A daemon of 0.1.0 gives neither. */
  offers?: string[]
  gateways?: GatewayRoute[]
  counters: Record<string, number>
}

export interface NodeEvents {
  event: [event: NodeEvent]
  /** With an error if the daemon behind an attached node has gone. */
  close: [error: HopwiseError | undefined]
}

/** A place on the mesh: a node in this process, or a running daemon's. `node` is a name or an address. */
export interface MeshNode extends EventEmitter<NodeEvents>, Readonly<NodeId> {
  connect(node: string, port: number, options?: ConnectOptions): Promise<MeshSocket>
  listen(port: number, onConnection: (socket: MeshSocket) => void): Promise<Listener>
  /** With no port, takes a free one. */
  bind(port?: number, options?: BindOptions): Promise<DatagramSocket>
  ping(node: string, options?: PingOptions): Promise<PingReply>
  /** Asks the mesh who is there. This node is first, and then the nearest. */
  nodes(): Promise<ReachableNode[]>
  status(): Promise<NodeStatus>
  /** Gives sockets that have been ended a moment to deliver, and resets the rest. */
  close(): Promise<void>
}

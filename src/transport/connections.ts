import { type Address, checkPort } from '../base/address.js'
import type { Context } from '../context/context.js'
import { closedError, HopwiseError } from '../base/errors.js'
import type { RouteSignal } from '../context/events.js'
import type { Network } from '../forwarding/network.js'
import { randomUint32 } from '../base/random.js'
import { RecentMap } from '../base/recent-map.js'
import type { Notice } from '../wire/notice.js'
import type { Packet } from '../wire/packet.js'
import { type Ack, decodeQuote, decodeSegment, type Handshake, type Segment } from '../wire/segment.js'
import { Connection, type ConnectionSetup } from './connection.js'
import { Opening, type OpeningSetup } from './opening.js'
import { Peer } from './peer.js'
import { profileOf } from './profile.js'
import { DEFAULT_TRANSPORT, findTransport, profileNamed } from './profiles.js'
import type { ConnectionSettings, ConnectSettings } from './settings.js'
import { ConnectionWindows, WindowPool } from './window-pool.js'

const MAX_CONNECTIONS = 4096
/** Answered SYNs whose third step has not come. */
const MAX_HALF_OPEN = 1024
/** The peer asks for the last ACK for as long as its own timeout, which is not known here. So only their number is limited. */
const MAX_FINISHED = 16_384

type Entry = Opening | Connection
type Done = (result: Connection | HopwiseError) => void

/** The transport layer's front: it listens, connects, and hands each segment to its connection. */
export class Connections {
  private readonly byId = new Map<number, Entry>()
  private readonly byPeer = new Map<Address, Set<Entry>>()
  private readonly listeners = new Map<
    number,
    { accept: (connection: Connection) => void; settings: ConnectionSettings }
  >()
  /** What TCP's TIME-WAIT is for: the last ACK of a finished connection may be lost, and asked for again. */
  private readonly finished: RecentMap<number, { peer: Peer; lastAck: Ack }>
  private readonly windows = new WindowPool()
  private halfOpen = 0

  constructor(
    private readonly context: Context,
    private readonly network: Network,
  ) {
    this.finished = new RecentMap(context.clock, Infinity, MAX_FINISHED)
  }

  all(): Connection[] {
    return [...this.byId.values()].filter((entry) => entry instanceof Connection)
  }

  listen(port: number, accept: (connection: Connection) => void, settings: ConnectionSettings = {}): void {
    checkPort(port)
    if (this.listeners.has(port)) {
      throw new HopwiseError('EADDRINUSE', `mesh port ${port} is in use on this node: stop its user, or choose another`)
    }
    this.listeners.set(port, { accept, settings })
  }

  unlisten(port: number): void {
    this.listeners.delete(port)
  }

  /** `done` is called once, and not before this call has returned. */
  connect(destination: Address, port: number, settings: ConnectSettings, done: Done): void {
    checkPort(port)
    const profile = profileNamed(settings.transport ?? DEFAULT_TRANSPORT)
    if (this.byId.size >= MAX_CONNECTIONS) {
      throw new HopwiseError('ELIMIT', `this node has ${MAX_CONNECTIONS} connections, its limit: close some first`)
    }
    this.open(new Peer(this.context, this.network, destination), { port, profile, settings, syn: undefined }, done)
  }

  receive(packet: Packet): void {
    const segment = decodeSegment(packet.payload)
    if (!segment) {
      this.context.counters.droppedMalformed++
      return
    }
    const entry = this.find(segment, packet.source)
    if (!entry) return this.receiveStray(segment, packet)
    this.network.routeEchoed(packet.source, segment.echo)
    entry.receive(segment, packet)
  }

  signal({ kind, destination }: RouteSignal): void {
    for (const entry of this.byPeer.get(destination) ?? []) if (entry instanceof Connection) entry.signal(kind)
  }

  /** TCP-FSR's table 1: the node that replies to the route request tells its own receiver. */
  routeAnswered(originator: Address): void {
    for (const entry of this.byPeer.get(originator) ?? [])
      if (entry instanceof Connection && entry.setup.profile.notices === 'restorationToReceiver')
        entry.peerRouteRestored()
  }

  notice(notice: Notice): void {
    const { type, source, destination } = notice
    const { connectionId = 0, sequence } = decodeQuote(notice.quote) ?? {}
    if (source === this.context.address) {
      const entry = this.withPeerId(destination, connectionId)
      if (!(entry instanceof Connection)) return
      if (type === 'failure') this.network.awaitRestoration(notice, entry.setup.profile.notices ?? 'none')
      entry.notice({ type, sequence })
    } else {
      const entry = this.byId.get(connectionId)
      if (entry instanceof Connection && entry.peer.address === source && type === 'restoration')
        entry.peerRouteRestored()
    }
  }

  /** Resets every connection. */
  stop(): void {
    this.listeners.clear()
    for (const entry of [...this.byId.values()]) {
      if (entry.peer.id !== 0) entry.peer.reset('aborted')
      entry.fail(closedError())
    }
  }

  private find({ connectionId, body }: Segment, source: Address): Entry | undefined {
    const isUnknownToPeer = body.type === 'reset' && body.reason === 'unknownConnection'
    if (body.type !== 'syn' && !isUnknownToPeer) {
      const entry = this.byId.get(connectionId)
      return entry?.peer.address === source ? entry : undefined
    }
    // These two can name the connection only by the peer's id.
    return this.withPeerId(source, body.type === 'syn' ? body.senderId : connectionId)
  }

  private withPeerId(address: Address, peerId: number): Entry | undefined {
    for (const entry of this.byPeer.get(address) ?? []) if (peerId !== 0 && entry.peer.id === peerId) return entry
    return undefined
  }

  private receiveStray({ connectionId, body }: Segment, packet: Packet): void {
    if (body.type === 'reset') return
    const finished = this.finished.get(connectionId)
    const peer =
      finished?.peer.address === packet.source ? finished.peer : new Peer(this.context, this.network, packet.source)
    peer.heard(packet)
    if (body.type === 'syn') this.answer(peer, body)
    else if (peer !== finished?.peer || (body.type === 'synAck' && body.senderId !== peer.id))
      peer.reset('unknownConnection', connectionId)
    else if (body.type === 'data' || body.type === 'probe')
      peer.send({ ...finished.lastAck, packetNumber: body.packetNumber })
  }

  private answer(peer: Peer, syn: Handshake): void {
    const { port, senderId } = syn
    const listener = this.listeners.get(port)
    const transport = findTransport(syn.transport)
    if (!listener) return peer.reset('refused', senderId)
    if (!transport) return peer.reset('unknownTransport', senderId)
    if (this.byId.size >= MAX_CONNECTIONS || this.halfOpen >= MAX_HALF_OPEN) return peer.reset('busy', senderId)
    this.halfOpen++
    this.open(peer, { port, profile: profileOf(transport), settings: listener.settings, syn }, (result) => {
      this.halfOpen--
      if (result instanceof HopwiseError) return
      const current = this.listeners.get(port)
      if (current) current.accept(result)
      else result.abort()
    })
  }

  private open(peer: Peer, wanted: Omit<OpeningSetup, 'id' | 'window'>, done: Done): void {
    const { context } = this
    const id = this.freeId()
    const opening: Opening = new Opening(
      context,
      peer,
      { ...wanted, id, window: new ConnectionWindows(context.clock, this.windows) },
      {
        established: (setup, segment, packet) => {
          const connection = this.createConnection(peer, setup)
          this.remove(opening)
          this.add(connection)
          done(connection)
          if (this.byId.has(id)) connection.receive(segment, packet)
        },
        failed: (error) => {
          opening.setup.window.release()
          this.remove(opening)
          done(error)
        },
      },
    )
    this.add(opening)
    opening.attempt()
  }

  /** Apart from `open`, so that a connection does not keep its handshake alive. */
  private createConnection(peer: Peer, setup: ConnectionSetup): Connection {
    const connection: Connection = new Connection(this.context, peer, setup, (lastAck) => {
      this.remove(connection)
      if (lastAck) this.finished.set(setup.id, { peer, lastAck })
    })
    return connection
  }

  private freeId(): number {
    for (;;) {
      const id = randomUint32(this.context.random)
      if (id !== 0 && !this.byId.has(id) && !this.finished.get(id)) return id
    }
  }

  private add(entry: Entry): void {
    const { address } = entry.peer
    this.byId.set(entry.setup.id, entry)
    this.byPeer.set(address, (this.byPeer.get(address) ?? new Set()).add(entry))
  }

  private remove(entry: Entry): void {
    const entries = this.byPeer.get(entry.peer.address)
    this.byId.delete(entry.setup.id)
    entries?.delete(entry)
    if (entries?.size === 0) this.byPeer.delete(entry.peer.address)
  }
}

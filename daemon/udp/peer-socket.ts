import { lookup } from 'node:dns/promises'
import { isIP } from 'node:net'
import { HopwiseError } from '../../src/base/errors.js'
import type { Carrier } from '../../src/link/carrier.js'
import { formatHostPort, type HostPort } from '../host/host-port.js'
import { bindError, causeOf } from '../host/system-error.js'
import { AddressSockets } from './address-sockets.js'
import type { Attachment, AttachmentHost } from './attachment.js'
import { describeEndpoint, type UdpEndpoint, UdpSocket } from './udp-socket.js'

export const LISTEN_CARRIER = 'listen'

/** A peer's name may not exist yet, as when containers start together, and its address may change. */
const LOOKUP_AGAIN_MS = { failed: 2000, found: 30_000 }
/** A named peer that is silent for this long is called from whichever address the host's routes now suggest. */
const SILENT_MS = 2500
/** A peer that has been dropped is not heard for this long, or what it had sent by then would bring it back. */
const HOLD_DOWN_MS = 2000
const WILDCARDS = ['0.0.0.0', '::']

interface PeerEndpoint extends UdpEndpoint {
  /** On a wildcard address: which of the host's addresses it has called, and when. */
  called?: { address: string; atMs: number }
}

/** One port whose neighbours are the named peers and whoever speaks to it. A broadcast is a copy for each. */
export class PeerSocket implements Attachment, Carrier<PeerEndpoint> {
  readonly name = LISTEN_CARRIER
  readonly describe = describeEndpoint
  private readonly peers = new Map<HostPort, UdpEndpoint>()
  private readonly lookups = new Map<HostPort, NodeJS.Timeout>()
  private readonly heldDown = new Map<string, NodeJS.Timeout>()
  private named: HostPort[] = []
  private udp: UdpSocket | undefined
  private byAddress: AddressSockets | undefined
  private isClosed = false

  private constructor(
    private readonly host: AttachmentHost,
    private readonly own: HostPort,
  ) {}

  static async open(host: AttachmentHost, listen: HostPort, peers: HostPort[]): Promise<PeerSocket> {
    const address = await localAddress(listen)
    const carrier = new PeerSocket(host, { host: address, port: listen.port })
    carrier.check(peers)
    await carrier.bind(carrier.own)
    void carrier.setPeers(peers)
    host.stack.neighbours.attach(carrier)
    return carrier
  }

  /** Throws if this socket cannot send to one of them. */
  check(peers: HostPort[]): void {
    const astray = peers.find((peer) => isIP(peer.host) !== 0 && !reachableFrom(this.own.host, peer.host))
    if (!astray) return
    const sides = `peer ${formatHostPort(astray)} cannot be reached from ${formatHostPort(this.own)}`
    throw new HopwiseError('EINVAL', `${sides}: use IPv4 for both or IPv6 for both, or listen on [::]`)
  }

  /** The link to a peer that is named no more ends. It comes back if that peer names this node. */
  async setPeers(peers: HostPort[]): Promise<void> {
    const before = this.named
    const named = (this.named = peers.map(
      (peer) => before.find(({ host, port }) => host === peer.host && port === peer.port) ?? peer,
    ))
    // A new name may stand for an old address, whose link is to stay.
    await Promise.all(named.filter((peer) => !before.includes(peer)).map((peer) => this.resolve(peer)))
    for (const peer of before.filter((one) => !named.includes(one))) this.drop(peer)
  }

  get carriers(): Attachment['carriers'] {
    return this.udp ? [{ name: this.name, endpoint: describeEndpoint(this.udp.endpoint) }] : []
  }

  send(frame: Buffer, to: PeerEndpoint): void {
    const udp = (to.called && this.byAddress?.between(to.called.address, to.address)) ?? this.udp
    udp?.send(frame, to)
  }

  broadcast(frame: Buffer, heard: () => PeerEndpoint[]): void {
    const all = new Map([...this.peers.values()].map((peer) => [describeEndpoint(peer), peer]))
    for (const one of heard()) {
      const key = describeEndpoint(one)
      if (!all.has(key) || performance.now() - (one.called?.atMs ?? 0) < SILENT_MS) all.set(key, one)
    }
    for (const to of all.values()) this.send(frame, to)
  }

  costFactor({ address, port }: PeerEndpoint): number {
    const { costFactors } = this.host
    if (!costFactors.weighsPeers) return 1
    const named = [...this.peers].find(([, found]) => found.address === address && found.port === port)?.[0]
    return (named && costFactors.ofPeer(named)) ?? costFactors.ofPeer({ host: address, port }) ?? 1
  }

  async close(): Promise<void> {
    this.isClosed = true
    for (const timer of [...this.lookups.values(), ...this.heldDown.values()]) clearTimeout(timer)
    await Promise.all([this.udp?.close(), this.byAddress?.close()])
  }

  private async bind(at: HostPort): Promise<void> {
    const { stack, services } = this.host
    const receive = (bytes: Buffer, from: PeerEndpoint, atMs?: number): void => {
      if (this.heldDown.size === 0 || !this.heldDown.has(describeEndpoint(from)))
        stack.neighbours.receive(this, from, bytes, atMs)
    }
    const mayWait = (): boolean => stack.neighbours.mayWait(this)
    const setup = { ...services, isBatched: true, mayWait, onDatagram: receive }
    this.udp = await UdpSocket.open({ ...setup, at })
    if (!WILDCARDS.includes(at.host)) return
    // That has shown the port to be free, which a shared socket cannot. Windows lets one program's sockets share unasked.
    const { port } = this.udp.endpoint
    const isShared = process.platform !== 'win32'
    await this.udp.close()
    this.udp = await UdpSocket.open({ ...setup, at: { ...at, port }, isShared })
    this.byAddress = new AddressSockets(at.host, (own) => {
      const onDatagram = (bytes: Buffer, from: UdpEndpoint, atMs?: number): void =>
        receive(
          bytes,
          { address: from.address, port: from.port, called: { address: own, atMs: performance.now() } },
          atMs,
        )
      return UdpSocket.open({ ...setup, at: { host: own, port }, isShared, onDatagram })
    })
    await this.byAddress.start()
  }

  private drop(peer: HostPort): void {
    const found = this.peers.get(peer)
    clearTimeout(this.lookups.get(peer))
    this.lookups.delete(peer)
    this.peers.delete(peer)
    const key = found && describeEndpoint(found)
    if (this.isClosed || !key || [...this.peers.values()].some((other) => describeEndpoint(other) === key)) return
    clearTimeout(this.heldDown.get(key))
    this.heldDown.set(
      key,
      setTimeout(() => this.heldDown.delete(key), HOLD_DOWN_MS),
    )
    this.host.stack.neighbours.leave(this, (endpoint) => describeEndpoint(endpoint as PeerEndpoint) === key)
  }

  private async resolve(peer: HostPort): Promise<void> {
    const own = this.own.host
    let waitMs = LOOKUP_AGAIN_MS.found
    try {
      const found = await lookup(peer.host, { all: true })
      // "localhost" is both ::1 and 127.0.0.1, and means IPv4 to a node that listens on it.
      const address = found
        .sort((a, b) => a.family - b.family)
        .flatMap((one) => reachableFrom(own, one.address) ?? [])[0]
      if (address === undefined) throw new Error(`it has no IPv${isIP(own)} address`)
      if (this.named.includes(peer)) this.peers.set(peer, { address, port: peer.port })
    } catch (error) {
      if (!this.lookups.has(peer)) this.host.warn(`cannot find peer ${peer.host} (${causeOf(error)}); still trying`)
      waitMs = LOOKUP_AGAIN_MS.failed
    }
    if (this.isClosed || isIP(peer.host) !== 0 || !this.named.includes(peer)) return
    this.lookups.set(
      peer,
      setTimeout(() => void this.resolve(peer), waitMs),
    )
  }
}

async function localAddress(listen: HostPort): Promise<string> {
  try {
    const found = await lookup(listen.host, { all: true })
    return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? listen.host
  } catch (error) {
    throw bindError(error, `UDP ${formatHostPort(listen)}`)
  }
}

/** The address as a socket bound to `own` must write it, or undefined if that socket cannot send there. */
function reachableFrom(own: string, address: string): string | undefined {
  if (isIP(own) === isIP(address)) return address
  return own === '::' ? `::ffff:${address}` : undefined
}

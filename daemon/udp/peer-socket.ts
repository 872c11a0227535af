import { lookup } from 'node:dns/promises'
import { isIP } from 'node:net'
import { HopwiseError } from '../../src/errors.js'
import type { Carrier } from '../../src/link/carrier.js'
import { formatHostPort, type HostPort } from '../host-port.js'
import { bindError, causeOf } from '../system-error.js'
import type { Attachment, AttachmentHost } from './attachment.js'
import { describeEndpoint, type UdpEndpoint, UdpSocket } from './udp-socket.js'

export const LISTEN_CARRIER = 'listen'

/** A peer's name may not exist yet, as when containers start together, and its address may change. */
const LOOKUP_AGAIN_MS = { failed: 2000, found: 30_000 }

/** One socket whose neighbours are the named peers and whoever speaks to it. A broadcast is a copy for each. */
export class PeerSocket implements Attachment, Carrier<UdpEndpoint> {
  readonly name = LISTEN_CARRIER
  readonly describe = describeEndpoint
  private readonly peers = new Map<HostPort, UdpEndpoint>()
  private readonly lookups = new Map<HostPort, NodeJS.Timeout>()
  private isClosed = false

  private constructor(
    private readonly host: AttachmentHost,
    private readonly udp: UdpSocket,
  ) {}

  static async open(host: AttachmentHost, listen: HostPort, peers: HostPort[]): Promise<PeerSocket> {
    const { neighbours, context } = host.stack
    const address = await localAddress(listen)
    const stranger = peers.find((peer) => isIP(peer.host) !== 0 && !reachableFrom(address, peer.host))
    if (stranger) {
      const sides = `peer ${formatHostPort(stranger)} cannot be reached from ${formatHostPort(listen)}`
      throw new HopwiseError('EINVAL', `${sides}: use IPv4 for both or IPv6 for both, or listen on [::]`)
    }
    const udp = await UdpSocket.open({
      at: { host: address, port: listen.port },
      counters: context.counters,
      frameBytes: neighbours.gate.fullFrameBytes,
      capture: host.capture,
      onDatagram: (bytes, from) => neighbours.receive(carrier, from, bytes),
    })
    const carrier: PeerSocket = new PeerSocket(host, udp)
    for (const peer of peers) void carrier.resolve(peer, address)
    neighbours.attach(carrier)
    return carrier
  }

  get carriers(): Attachment['carriers'] {
    return [{ name: this.name, endpoint: describeEndpoint(this.udp.endpoint) }]
  }

  send(frame: Buffer, to: UdpEndpoint): void {
    this.udp.send(frame, to)
  }

  broadcast(frame: Buffer, heard: () => UdpEndpoint[]): void {
    const all = [...this.peers.values(), ...heard()]
    for (const to of new Map(all.map((one) => [describeEndpoint(one), one])).values()) this.udp.send(frame, to)
  }

  async close(): Promise<void> {
    this.isClosed = true
    for (const timer of this.lookups.values()) clearTimeout(timer)
    await this.udp.close()
  }

  private async resolve(peer: HostPort, own: string): Promise<void> {
    let waitMs = LOOKUP_AGAIN_MS.found
    try {
      const found = await lookup(peer.host, { all: true })
      // "localhost" is both ::1 and 127.0.0.1, and means IPv4 to a node that listens on it.
      const address = found
        .sort((a, b) => a.family - b.family)
        .flatMap((one) => reachableFrom(own, one.address) ?? [])[0]
      if (address === undefined) throw new Error(`it has no IPv${isIP(own)} address`)
      this.peers.set(peer, { address, port: peer.port })
    } catch (error) {
      if (!this.lookups.has(peer)) this.host.warn(`cannot find peer ${peer.host} (${causeOf(error)}); still trying`)
      waitMs = LOOKUP_AGAIN_MS.failed
    }
    if (this.isClosed || isIP(peer.host) !== 0) return
    this.lookups.set(
      peer,
      setTimeout(() => void this.resolve(peer, own), waitMs),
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

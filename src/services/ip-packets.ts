import type { Address } from '../base/address.js'
import type { Ip } from '../base/prefix.js'
import { TokenBucket } from '../base/token-bucket.js'
import type { Context } from '../context/context.js'
import type { Network } from '../forwarding/network.js'
import { FloodKind } from '../wire/flood.js'
import { bootsOf, senderOf } from '../wire/frame.js'
import { deservesError, isLinkControl, prohibited } from '../wire/icmp.js'
import { type IpHeader, IpProtocol, IPV6_LEAST_MTU, readIp } from '../wire/ip.js'
import { type Packet, Protocol } from '../wire/packet.js'
import type { Floods } from './floods.js'
import { IpRoutes, nodeAt } from './ip-routes.js'

const REFUSALS_PER_SECOND = 20
const UDP_HEADER_BYTES = 8

/** The host's side: a TUN device. */
export interface IpDevice {
  /** Multicast and broadcast are carried, both ways. */
  readonly takesGroups: boolean
  write(packet: Buffer): void
  /** One of this node's own frames has come back from the host, whose route to that neighbour leads into the mesh. */
  looped(neighbour: Ip): void
}

/** Carries the host's own IP packets, to which the whole mesh is one link. */
export class IpPackets {
  readonly routes: IpRoutes
  device: IpDevice | undefined
  private readonly refusals: TokenBucket

  constructor(
    private readonly context: Context,
    private readonly network: Network,
    private readonly floods: Floods,
  ) {
    this.routes = new IpRoutes(context.address)
    this.refusals = new TokenBucket(context.clock, REFUSALS_PER_SECOND)
    floods.listen(FloodKind.ip, (packet, { origin }) => this.receiveFlooded(packet, origin))
  }

  /** What fits a frame. An IPv6 packet may be longer, up to IPv6's least MTU, and the links then split its frames. */
  mtu(takesGroups: boolean): number {
    return takesGroups ? this.floods.maxBytes : this.context.maxPayloadBytes
  }

  /** The packet must not change afterwards. */
  send(packet: Buffer): void {
    const header = readIp(packet)
    if (header && isLinkControl(header)) return
    if (header && this.isOwnFrame(header)) return this.device?.looped(header.destination)
    if (!header || !this.forward(packet, header)) this.context.counters.droppedForeignIp++
  }

  /** Only what is from its sender and for this node gets in, so the mesh is no way into networks that are not offered. */
  receive({ source, payload }: Packet): void {
    const { counters } = this.context
    const header = readIp(payload)
    if (!header || isLinkControl(header) || !this.speaksFor(source, header.source)) {
      counters.droppedForeignIp++
      return
    }
    const isOwn = nodeAt(header.destination) === this.context.address
    if (this.device && (isOwn || this.routes.offers(header.destination))) return this.device.write(payload)
    counters[this.device ? 'droppedForeignIp' : 'droppedNoListener']++
    if (!isOwn) this.refuse(source, header, payload)
  }

  private forward(packet: Buffer, { source, destination }: IpHeader): boolean {
    const { routes, floods } = this
    const isOwn = nodeAt(source) === this.context.address
    const isGroup = this.isGroup(destination)
    if (packet.length > Math.max(this.mtu(isGroup), source.length === 4 ? 0 : IPV6_LEAST_MTU)) return false
    if (isGroup) {
      const isCarried = isOwn && this.device?.takesGroups === true
      if (isCarried) floods.send(FloodKind.ip, packet)
      return isCarried
    }
    const node = routes.gatewayFor(destination) ?? nodeAt(destination)
    if (node === undefined || !(isOwn || routes.offers(source))) return false
    this.network.send(node, Protocol.ip, packet)
    return true
  }

  private receiveFlooded(packet: Buffer, origin: Address): void {
    if (!this.device?.takesGroups) return
    const header = readIp(packet)
    if (header && nodeAt(header.source) === origin && this.isGroup(header.destination) && !isLinkControl(header))
      this.device.write(packet)
    else this.context.counters.droppedForeignIp++
  }

  /** Only a device that takes groups has a broadcast address. Elsewhere that may be a node's name. */
  private isGroup(ip: Ip): boolean {
    return this.routes.isGroup(ip) || (this.device?.takesGroups === true && ip.equals(this.routes.broadcast))
  }

  private speaksFor(node: Address, ip: Ip): boolean {
    return nodeAt(ip) === node || this.routes.gatewayFor(ip) === node
  }

  private isOwnFrame({ protocol, payload }: IpHeader): boolean {
    if (protocol !== IpProtocol.udp) return false
    const frame = payload.subarray(UDP_HEADER_BYTES)
    return bootsOf(frame)?.from === this.context.boot && senderOf(frame) === this.context.address
  }

  /** So that a program fails at once, and does not wait for its own time to run out. */
  private refuse(node: Address, header: IpHeader, packet: Buffer): void {
    if (!deservesError(header) || this.isGroup(header.destination) || !this.refusals.take()) return
    const { ipv4, ipv6 } = this.routes.own
    this.network.send(node, Protocol.ip, prohibited(header.source.length === 4 ? ipv4 : ipv6, header.source, packet))
  }
}

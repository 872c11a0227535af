import { closeSync } from 'node:fs'
import { MESH_IPV6 } from '../../src/base/ipv6.js'
import { type Ip, prefixOf } from '../../src/base/prefix.js'
import type { IpDevice } from '../../src/services/ip-packets.js'
import { IPV6_LEAST_MTU } from '../../src/wire/ip.js'
import { type Libc, loadLibc, nativeInteger } from '../host/libc.js'
import type { Attachment, AttachmentHost } from '../udp/attachment.js'
import { openTunDevice } from './device.js'
import { ETHERNET_HEADER_BYTES, inEthernet, macOf } from './ethernet.js'
import { KernelRoutes } from './kernel-routes.js'
import { Netlink } from './netlink.js'

const LINK_LOCAL_LENGTH = 64
const POLLIN = 1
/** A wait in another thread cannot be cut short, so this bounds how long closing takes. */
const POLL_MS = 250
/** The sockets get their turn after this many. */
const PACKETS_A_TURN = 64

/** Joins a TUN device to the mesh, so that any program on this host can use it. */
export class Tun implements Attachment, IpDevice {
  readonly carriers = []
  private isClosed = false
  private readonly fd: number
  private readonly mac: Buffer | undefined
  private readonly kernelRoutes: KernelRoutes
  private readonly stopped: Promise<void>
  private readonly send: (packet: Buffer) => void

  private constructor(
    private readonly host: AttachmentHost,
    private readonly libc: Libc,
    private readonly name: string,
    readonly takesGroups: boolean,
  ) {
    const { ipPackets, context } = host.stack
    const { routes } = ipPackets
    const netlink = new Netlink(libc, name)
    const ipv4Mtu = ipPackets.mtu(takesGroups)
    const mtu = Math.max(ipv4Mtu, IPV6_LEAST_MTU)
    this.mac = takesGroups ? macOf(routes.own.ipv4) : undefined
    this.fd = openTunDevice(libc, {
      ...{ name, mtu, address: routes.own.ipv4, netmask: prefixOf(Buffer.alloc(4, 255), routes.subnet.length).ip },
      ethernet: this.mac && { mac: this.mac, broadcast: routes.broadcast },
      prepare: () => netlink.generateNoAddress(),
    })
    // A host may have IPv6 switched off, which is no fault.
    const hasIpv6 = netlink.addIpv6Address(routes.own.ipv6, MESH_IPV6.length) === undefined
    if (hasIpv6) netlink.addIpv6Address(routes.own.linkLocal, LINK_LOCAL_LENGTH)
    const warn = (message: string): void => host.warn(`${name}: ${message}`)
    this.kernelRoutes = new KernelRoutes(netlink, ipv4Mtu < mtu ? ipv4Mtu : undefined, warn)
    this.kernelRoutes.limit(routes.subnet)
    if (takesGroups) this.kernelRoutes.leadGroupsIn(hasIpv6)
    routes.onRoutesChanged = () =>
      this.kernelRoutes.set(routes.routes.flatMap(({ prefix, gateway }) => (gateway === context.address ? [] : prefix)))
    ipPackets.device = this
    this.send = host.services.guard.around(`a packet from ${name}`, (packet: Buffer) => ipPackets.send(packet))
    this.stopped = this.carry()
  }

  static async open(host: AttachmentHost, name: string, multicast: boolean): Promise<Tun> {
    return new Tun(host, await loadLibc('--tun'), name, multicast)
  }

  write(packet: Buffer): void {
    const bytes = this.mac ? inEthernet(packet, this.mac) : packet
    if (this.libc.write(this.fd, bytes, bytes.length) < 0) this.host.stack.context.counters.droppedSendFailed++
  }

  looped(neighbour: Ip): void {
    this.kernelRoutes.bypass(neighbour)
  }

  close(): Promise<void> {
    this.isClosed = true
    return this.stopped
  }

  private async carry(): Promise<void> {
    const { libc, fd, host } = this
    const waitFor = Buffer.concat([nativeInteger(fd, 4), nativeInteger(POLLIN, 2)], 8)
    const packet = Buffer.alloc(65_536)
    do await new Promise<void>((resolve) => libc.poll(waitFor, 1, POLL_MS, resolve))
    while (!this.isClosed && this.drain(packet))
    const { ipPackets } = host.stack
    ipPackets.device = ipPackets.routes.onRoutesChanged = undefined
    // A device that was made beforehand outlasts the descriptor.
    this.kernelRoutes.set([])
    closeSync(fd)
  }

  /** False if the device has gone. */
  private drain(packet: Buffer): boolean {
    const { libc, host } = this
    for (let count = 0; count < PACKETS_A_TURN; count++) {
      const length = libc.read(this.fd, packet, packet.length)
      if (length < 0) {
        if (libc.lastError().code === 'EAGAIN') return true
        host.warn(`${this.name} has been removed, and no IP is carried: start the daemon again to have it back`)
        return false
      }
      this.send(Buffer.from(packet.subarray(this.mac ? ETHERNET_HEADER_BYTES : 0, length)))
    }
    return true
  }
}

import { HopwiseError } from '../../src/base/errors.js'
import type { Carrier } from '../../src/link/carrier.js'
import { optionalLibc } from '../host/libc.js'
import type { AttachmentHost } from './attachment.js'
import type { Binding, HostAddress } from './interfaces.js'
import { divertedTo } from './routes.js'
import { receiveOnlyFrom, sendOnlyBy } from './socket-options.js'
import { describeEndpoint, type UdpEndpoint, UdpSocket } from './udp-socket.js'

/**
 * One interface on one subnet. Node cannot bind a socket to a device, so there are two sockets: one on the interface's
 * own address, which sends everything, and one on the address that all neighbours share. An IPv6 address names its
 * interface. An IPv4 one goes by the host's routes, and where those could mislead, the sockets are tied to the device.
 */
export class InterfaceCarrier implements Carrier<UdpEndpoint> {
  readonly describe = describeEndpoint
  readonly resolvesAddresses = true
  readonly costFactor: () => number
  private own: UdpSocket | undefined
  private shared: UdpSocket | undefined
  private tiedToIndex: number | undefined

  constructor(
    private readonly host: AttachmentHost,
    readonly name: string,
    readonly binding: Binding,
    private readonly port: number,
  ) {
    const { device } = this
    this.costFactor = () => host.costFactors.ofInterface(device)
  }

  get device(): string {
    return this.name.replace(/\/.*/, '')
  }

  get endpoint(): string {
    return describeEndpoint({ address: this.binding.address, port: this.port })
  }

  async open(): Promise<void> {
    const { binding, port } = this
    const { stack, services } = this.host
    const onDatagram = (bytes: Buffer, from: UdpEndpoint, atMs?: number): void => {
      if (binding.isOnLink(from.address)) stack.neighbours.receive(this, from, bytes, atMs)
    }
    try {
      // It is loaded now in any case, for the times of arrival.
      const isShared = (await optionalLibc()) !== undefined && binding.shares === 'address'
      const at = { host: binding.address, port }
      const mayWait = (): boolean => stack.neighbours.mayWait(this)
      const own = (this.own = await UdpSocket.open({ ...services, at, isShared, isBatched: true, mayWait, onDatagram }))
      // Windows cannot bind such an address, and hands broadcasts to the interface's own instead.
      if (process.platform !== 'win32') {
        this.shared = await UdpSocket.open({
          ...services,
          at: { host: binding.everyone, port },
          isShared: true,
          mayWait: () => false,
          onDatagram,
        })
      }
      if (binding.family === 'IPv4') {
        own.socket.setBroadcast(true)
        await this.keepToDevice(binding)
      } else {
        const [group = '', zone = ''] = binding.everyone.split('%')
        own.socket.setMulticastInterface(`::%${zone}`)
        own.socket.setMulticastLoopback(false)
        const { socket } = this.shared ?? own
        socket.addMembership(group, `::%${zone}`)
      }
    } catch (error) {
      await this.close()
      throw error
    }
    stack.neighbours.attach(this)
  }

  /** `present` is its binding as the host has it now. Throws if frames would leave by another interface. */
  async keepToDevice(present: Binding, all?: HostAddress[]): Promise<void> {
    const { own, shared, tiedToIndex } = this
    const { device, address, shares } = present
    const diverted = tiedToIndex === undefined ? await divertedTo(present, all) : undefined
    if (!own || (tiedToIndex ?? diverted ?? shares) === undefined) return
    const libc = await optionalLibc()
    const index = libc?.interfaceIndex(device) ?? 0
    if (tiedToIndex !== undefined) {
      if (index !== tiedToIndex) throw new HopwiseError('EADDRNOTAVAIL', `${device} has been replaced`)
    } else if (libc && sendOnlyBy(libc, own.socket, index)) {
      this.tiedToIndex = index
      if (shared) receiveOnlyFrom(libc, shared.socket, device)
      // Otherwise not: with two interfaces on one network, either may answer ARP for the other's address.
      if (shares === 'address') receiveOnlyFrom(libc, own.socket, device)
    } else if (diverted !== undefined) {
      const remedy = 'switch IPv6 on, give it a subnet of its own, or install Hopwise with the optional package koffi'
      throw new HopwiseError('EADDRNOTAVAIL', `the host routes the subnet of ${address} by ${diverted}: ${remedy}`)
    }
  }

  send(frame: Buffer, to: UdpEndpoint): void {
    this.own?.send(frame, to)
  }

  broadcast(frame: Buffer): void {
    this.send(frame, { address: this.binding.everyone, port: this.port })
  }

  async close(): Promise<void> {
    this.host.stack.neighbours.detach(this)
    await Promise.all([this.own?.close(), this.shared?.close()])
  }
}

import type { RemoteInfo } from 'node:dgram'
import type { Carrier } from '../../src/link/carrier.js'
import type { AttachmentHost } from './attachment.js'
import type { Binding } from './interfaces.js'
import { describeEndpoint, type UdpEndpoint, UdpSocket } from './udp-socket.js'

/**
 * One interface in one IP version. Node cannot bind a socket to a device, so there are two sockets: one on the
 * interface's own address, which sends everything, and one on the address that all neighbours share.
 */
export class InterfaceCarrier implements Carrier<UdpEndpoint> {
  readonly describe = describeEndpoint
  private own: UdpSocket | undefined
  private shared: UdpSocket | undefined

  constructor(
    private readonly host: AttachmentHost,
    readonly name: string,
    readonly binding: Binding,
    private readonly port: number,
  ) {}

  get endpoint(): string {
    return describeEndpoint({ address: this.binding.address, port: this.port })
  }

  async open(): Promise<void> {
    const { binding, port } = this
    const { stack, capture } = this.host
    const { counters } = stack.context
    const onDatagram = (bytes: Buffer, from: RemoteInfo): void => {
      if (binding.isOnLink(from.address)) stack.neighbours.receive(this, from, bytes)
    }
    try {
      const own = (this.own = await UdpSocket.open({
        at: { host: binding.address, port },
        counters,
        frameBytes: stack.neighbours.gate.fullFrameBytes,
        capture,
        onDatagram,
      }))
      // Windows cannot bind such an address, and hands broadcasts to the interface's own instead.
      if (process.platform !== 'win32') {
        this.shared = await UdpSocket.open({
          at: { host: binding.everyone, port },
          isShared: true,
          capture,
          counters,
          onDatagram,
        })
      }
      if (binding.family === 'IPv4') {
        own.socket.setBroadcast(true)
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

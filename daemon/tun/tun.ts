import { closeSync } from 'node:fs'
import { type Libc, loadLibc, nativeInteger } from '../host/libc.js'
import type { Attachment, AttachmentHost } from '../udp/attachment.js'
import { openTunDevice } from './device.js'

/** Every name hashes into this block. A node that is named by an address of another block gets that address's /24. */
const MESH_BLOCK = 0xf0000000
const SLASH_24 = 0xffffff00
const POLLIN = 1
/** A wait in another thread cannot be cut short, so this bounds how long closing takes. */
const POLL_MS = 250
/** The sockets get their turn after this many. */
const PACKETS_A_TURN = 64

/** Joins a TUN device to the mesh, so that any program on this host can use it. */
export class Tun implements Attachment {
  readonly carriers = []
  private isClosed = false
  private readonly stopped: Promise<void>
  private readonly send: (packet: Buffer) => void

  private constructor(
    private readonly host: AttachmentHost,
    private readonly libc: Libc,
    private readonly name: string,
    private readonly fd: number,
  ) {
    const { ipPackets, context } = host.stack
    ipPackets.listener = (packet) => {
      if (libc.write(fd, packet, packet.length) < 0) context.counters.droppedSendFailed++
    }
    this.send = host.services.guard.around(`a packet from ${name}`, (packet: Buffer) => ipPackets.send(packet))
    this.stopped = this.carry()
  }

  static async open(host: AttachmentHost, name: string): Promise<Tun> {
    const libc = await loadLibc('--tun')
    const { address } = host.stack.context
    const netmask = address >= MESH_BLOCK ? MESH_BLOCK : SLASH_24
    return new Tun(
      host,
      libc,
      name,
      openTunDevice(libc, { name, address, netmask, mtu: host.stack.ipPackets.maxBytes }),
    )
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
    host.stack.ipPackets.listener = undefined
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
      this.send(Buffer.from(packet.subarray(0, length)))
    }
    return true
  }
}

// UDP segmentation offload (GSO): many datagrams in one system call. The size goes with each call. Set on the socket,
// it would make Linux before 6.11 refuse even single datagrams on a device with no checksum offload, as Wi-Fi often is.
import type { Socket } from 'node:dgram'
import type { Libc } from '../host/libc.js'
import { encodeSocketAddress } from './socket-address.js'
import { descriptorOf, SOL_UDP, UDP_SEGMENT } from './socket-options.js'
import type { UdpEndpoint } from './udp-socket.js'

export const MAX_BATCH_BYTES = 65_000
const MAX_KNOWN_DESTINATIONS = 256

/** Calls never overlap, so all sockets share it. */
let joined: Buffer | undefined

export class SegmentedSend {
  private readonly fd: number
  private readonly destinations = new Map<string, Buffer>()

  constructor(
    private readonly libc: Libc,
    socket: Socket,
  ) {
    this.fd = descriptorOf(socket)
  }

  /** All frames but the last have `segmentBytes`. Returns the error's code if the host refuses, and has then sent none. */
  send(frames: Buffer[], segmentBytes: number, to: UdpEndpoint): string | undefined {
    const data = (joined ??= Buffer.alloc(MAX_BATCH_BYTES))
    const length = frames.reduce((at, frame) => at + frame.copy(data, at), 0)
    const option = { level: SOL_UDP, type: UDP_SEGMENT, value: segmentBytes }
    if (this.libc.sendWithOption(this.fd, data.subarray(0, length), this.socketAddress(to), option) >= 0)
      return undefined
    // An interface's index may have changed.
    this.destinations.clear()
    return this.libc.lastError().code
  }

  private socketAddress(to: UdpEndpoint): Buffer {
    const key = `${to.address} ${to.port}`
    const known = this.destinations.get(key)
    if (known) return known
    if (this.destinations.size >= MAX_KNOWN_DESTINATIONS) this.destinations.clear()
    const encoded = encodeSocketAddress(this.libc, to)
    this.destinations.set(key, encoded)
    return encoded
  }
}

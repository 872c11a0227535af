import { createSocket, type Socket, type SocketOptions } from 'node:dgram'
import type { Counters } from '../../src/context/counters.js'
import type { Captured } from '../capture/pcap.js'
import { formatHostPort, type HostPort, type UdpEndpoint } from '../host/host-port.js'
import { bindError } from '../host/system-error.js'
import { Batcher } from './batcher.js'
import { Moderator } from './moderator.js'
import type { RefusedSends } from './refused-sends.js'

/** The kernel grants what it allows of this. */
const BUFFER_BYTES = 4 * 2 ** 20
/** Node queues without limit what the kernel will not take. */
const MAX_QUEUED_SENDS = 256

export type { UdpEndpoint }

export function describeEndpoint({ address, port }: UdpEndpoint): string {
  return formatHostPort({ host: address, port })
}

const wallClockMs = (atMs = performance.now()): number => performance.timeOrigin + atMs

/** What the sockets of one node share. */
export interface SocketServices {
  counters: Counters
  capture?: { add(captured: Captured): void } | undefined
  guard?: { around<Args extends unknown[]>(what: string, work: (...args: Args) => void): (...args: Args) => void }
  refusals?: RefusedSends
}

export interface UdpSetup extends SocketServices {
  /** An address, not a name. */
  at: HostPort
  /** Other sockets on this host may have the same port. */
  isShared?: boolean
  /** For a socket that carries nothing but frames, which say where they end. */
  isBatched?: boolean
  /** While this holds, a datagram may wait a few milliseconds to be read with others. With it, datagrams have `atMs`, when they came, once the socket is in use. */
  mayWait?: () => boolean
  onDatagram(bytes: Buffer, from: UdpEndpoint, atMs?: number): void
}

/** A bound socket whose sends never throw and never pile up. A failed send is a lost frame, and no more. */
export class UdpSocket {
  readonly endpoint: UdpEndpoint
  private isClosed = false
  private readonly batcher: Batcher | undefined
  private readonly moderator: Moderator | undefined

  private constructor(
    readonly socket: Socket,
    private readonly setup: UdpSetup,
  ) {
    this.endpoint = socket.address()
    this.batcher = setup.isBatched ? new Batcher(socket, (frame, to) => this.write(frame, to)) : undefined
    const deliver = (frame: Buffer, from: UdpEndpoint, atMs?: number): void => {
      setup.capture?.add({ atMs: wallClockMs(atMs), isSent: false, from, to: this.endpoint, frame })
      setup.onDatagram(frame, from, atMs)
    }
    const guarded = setup.guard?.around('a datagram', deliver) ?? deliver
    const take = (bytes: Buffer, from: UdpEndpoint, atMs?: number): void => {
      // Nothing can be sent back to port 0, and Node throws at the attempt.
      if (from.port === 0) return
      const frames = this.batcher?.split(bytes) ?? [bytes]
      for (const frame of frames) guarded(frame, from, atMs)
      this.moderator?.count(frames.length)
    }
    this.moderator = setup.mayWait && new Moderator(socket, { mayWait: setup.mayWait, take })
    socket.on('message', (bytes, from) => take(bytes, from, this.moderator?.arrivalMs))
  }

  static async open(setup: UdpSetup): Promise<UdpSocket> {
    const { at, isShared = false } = setup
    const family = at.host.includes(':') ? 6 : 4
    // Only addresses are used here, so a send need not wait a tick for the resolver.
    const lookup: SocketOptions['lookup'] = (address, _options, done) => done(null, address, family)
    const socket = createSocket({ type: `udp${family}`, reuseAddr: isShared, lookup })
    try {
      await new Promise<void>((resolve, reject) => {
        socket.on('error', reject).bind({ address: at.host, port: at.port, exclusive: true }, resolve)
      })
    } catch (error) {
      socket.close()
      throw bindError(error, `UDP ${formatHostPort(at)}`)
    }
    try {
      socket.setRecvBufferSize(BUFFER_BYTES)
      socket.setSendBufferSize(BUFFER_BYTES)
    } catch {
      // macOS refuses a size that is too large, where Linux trims it. The default serves.
    }
    return new UdpSocket(socket, setup)
  }

  send(frame: Buffer, to: UdpEndpoint): void {
    this.setup.capture?.add({ atMs: wallClockMs(), isSent: true, from: this.endpoint, to, frame })
    if (this.batcher) this.batcher.send(frame, to)
    else this.write(frame, to)
  }

  async close(): Promise<void> {
    if (this.isClosed) return
    this.batcher?.close()
    this.moderator?.close()
    this.isClosed = true
    await new Promise<void>((resolve) => this.socket.close(resolve))
  }

  private write(frame: Buffer, { address, port }: UdpEndpoint): void {
    const { counters, refusals } = this.setup
    const onSent = (error: Error | null): void => {
      if (!error) return refusals?.sent(address)
      counters.droppedSendFailed++
      refusals?.refused(address, error)
    }
    if (this.isClosed || this.socket.getSendQueueCount() >= MAX_QUEUED_SENDS) counters.droppedSendFailed++
    else this.socket.send(frame, port, address, onSent)
  }
}

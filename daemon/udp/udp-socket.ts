import { createSocket, type RemoteInfo, type Socket, type SocketOptions } from 'node:dgram'
import type { Counters } from '../../src/counters.js'
import type { CaptureFile } from '../capture/capture-file.js'
import { formatHostPort, type HostPort } from '../host-port.js'
import { bindError } from '../system-error.js'
import { Batcher } from './batcher.js'

/** The kernel grants what it allows of this. */
const BUFFER_BYTES = 4 * 2 ** 20
/** Node queues without limit what the kernel will not take. */
const MAX_QUEUED_SENDS = 256

/** Where a neighbour is: the part of `RemoteInfo` that is needed to answer. */
export interface UdpEndpoint {
  address: string
  port: number
}

export function describeEndpoint({ address, port }: UdpEndpoint): string {
  return formatHostPort({ host: address, port })
}

const wallClockMs = (): number => performance.timeOrigin + performance.now()

export interface UdpSetup {
  /** An address, not a name. */
  at: HostPort
  /** Other programs on this host may hear the same broadcasts. */
  isShared?: boolean
  counters: Counters
  /** The length of a full frame, for a socket that may send them in batches. */
  frameBytes?: number
  capture?: CaptureFile | undefined
  onDatagram(bytes: Buffer, from: RemoteInfo): void
}

/** A bound socket whose sends never throw and never pile up. A failed send is a lost frame, and no more. */
export class UdpSocket {
  readonly endpoint: UdpEndpoint
  private isClosed = false
  private readonly batcher: Batcher | undefined

  private constructor(
    readonly socket: Socket,
    private readonly setup: UdpSetup,
  ) {
    const { frameBytes } = setup
    this.endpoint = socket.address()
    this.batcher =
      frameBytes === undefined
        ? undefined
        : new Batcher(socket, frameBytes, (frames, to, onSent) =>
            this.write(frames, to, (error) => {
              this.onSent(error)
              onSent(error)
            }),
          )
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
    const udp = new UdpSocket(socket, setup)
    socket.on('message', (bytes, from) => {
      // Nothing can be sent back to port 0, and Node throws at the attempt.
      if (from.port === 0) return
      for (const frame of udp.batcher?.split(bytes) ?? [bytes]) {
        setup.capture?.add({ atMs: wallClockMs(), isSent: false, from, to: udp.endpoint, frame })
        setup.onDatagram(frame, from)
      }
    })
    return udp
  }

  send(frame: Buffer, to: UdpEndpoint): void {
    this.setup.capture?.add({ atMs: wallClockMs(), isSent: true, from: this.endpoint, to, frame })
    if (!this.batcher?.take(frame, to)) this.write(frame, to, this.onSent)
  }

  async close(): Promise<void> {
    if (this.isClosed) return
    this.batcher?.stop()
    this.isClosed = true
    await new Promise<void>((resolve) => this.socket.close(resolve))
  }

  private write(data: Buffer | Buffer[], { address, port }: UdpEndpoint, onSent: (error: Error | null) => void): void {
    if (this.isClosed || this.socket.getSendQueueCount() >= MAX_QUEUED_SENDS) this.setup.counters.droppedSendFailed++
    else this.socket.send(data, port, address, onSent)
  }

  private readonly onSent = (error: Error | null): void => {
    if (error) this.setup.counters.droppedSendFailed++
  }
}

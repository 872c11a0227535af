import { Duplex } from 'node:stream'
import { HopwiseError } from '../../src/base/errors.js'
import type { Channel } from '../../src/transport/channel.js'
import type { MeshSocket } from './types.js'

type Callback = (error?: Error | null) => void

export type SocketInfo = Pick<MeshSocket, 'remote' | 'port' | 'transport'>

export interface SocketOwner {
  /** The socket is gone, and has left the channel to close in good order. */
  abandoned(channel: Channel, isDelivered: boolean): void
}

const ignore = (): void => undefined

/** A channel as a Node stream. */
export class ChannelSocket extends Duplex implements MeshSocket {
  readonly remote: SocketInfo['remote']
  readonly port: number
  readonly transport: string
  private pendingWrite: { data: Buffer; callback: Callback } | undefined
  private finalCallback: Callback | undefined
  private wantsData = false
  private isDelivered = false
  private isChannelClosed = false
  private failure: HopwiseError | undefined
  private isAwake = false
  private idleTimer: NodeJS.Timeout | undefined

  constructor(
    private readonly channel: Channel,
    info: SocketInfo,
    private readonly owner: SocketOwner,
  ) {
    super({ allowHalfOpen: true, highWaterMark: 65_536 })
    this.remote = info.remote
    this.port = info.port
    this.transport = info.transport
    // Any peer can cause an error by leaving, so one that nobody listens for must not end the process.
    this.on('error', ignore)
    this.on('end', this.wake)
    channel.listener = {
      readable: this.wake,
      writable: this.wake,
      delivered: () => {
        this.isDelivered = true
        this.wake()
      },
      closed: (error) => {
        this.isChannelClosed = true
        this.failure = error
        this.wake()
      },
    }
  }

  setTimeout(timeoutMs: number, onTimeout?: () => void): this {
    clearTimeout(this.idleTimer)
    const isSet = timeoutMs > 0 && !this.destroyed
    this.idleTimer = isSet ? setTimeout(() => this.emit('timeout'), timeoutMs).unref() : undefined
    if (onTimeout) this[isSet ? 'once' : 'off']('timeout', onTimeout)
    return this
  }

  // node:http and others call these on any socket. Here nothing is ever delayed, and keep-alives are always on.
  setNoDelay = (): this => this
  setKeepAlive = (): this => this
  ref = (): this => this
  unref = (): this => this

  override _read(): void {
    this.wantsData = true
    this.pull()
  }

  override _writev(chunks: { chunk: Buffer }[], callback: Callback): void {
    this._write(Buffer.concat(chunks.map(({ chunk }) => chunk)), 'binary', callback)
  }

  override _write(data: Buffer, _encoding: BufferEncoding, callback: Callback): void {
    this.pendingWrite = { data, callback }
    this.flush()
  }

  override _final(callback: Callback): void {
    if (this.failure) return callback(this.failure)
    this.finalCallback = callback
    this.channel.end()
  }

  override _destroy(error: Error | null, callback: Callback): void {
    clearTimeout(this.idleTimer)
    this.channel.listener = undefined
    // As with TCP, closing delivers what was written. If a write is cut short, the peer must not take that for the end.
    if (error || this.writableLength > 0) this.channel.abort(error instanceof HopwiseError ? error : undefined)
    else if (!this.isChannelClosed) this.owner.abandoned(this.channel, this.isDelivered)
    const unfinished = this.pendingWrite?.callback ?? this.finalCallback
    this.pendingWrite = this.finalCallback = undefined
    unfinished?.(error ?? new HopwiseError('ECLOSED', 'the socket was destroyed before its data was delivered'))
    callback(error)
  }

  /** The application never runs inside the protocol's calls, and the datagrams of one poll reach it as one chunk. */
  private readonly wake = (): void => {
    if (this.isAwake) return
    this.isAwake = true
    setImmediate(() => {
      this.isAwake = false
      if (!this.destroyed) this.catchUp()
    })
  }

  private catchUp(): void {
    this.pull()
    this.flush()
    const { finalCallback, failure } = this
    if (finalCallback && this.isDelivered) {
      this.finalCallback = undefined
      finalCallback()
    }
    // A peer may finish its stream and leave. That stream is whole, so it is read to its end before the error.
    const isReadingWhole = this.channel.isComplete && !this.readableEnded && !this.finalCallback
    if (failure && !isReadingWhole) this.destroy(failure)
  }

  private pull(): void {
    while (this.wantsData) {
      const data = this.channel.read()
      if (!data && !this.channel.isComplete) return
      this.idleTimer?.refresh()
      // `push` may call `_read`, which has the last word.
      this.wantsData = false
      if (this.push(data ?? null)) this.wantsData = true
    }
  }

  private flush(): void {
    const pending = this.pendingWrite
    if (!pending) return
    if (!this.failure) pending.data = pending.data.subarray(this.channel.write(pending.data))
    if (pending.data.length > 0 && !this.failure) return
    this.pendingWrite = undefined
    this.idleTimer?.refresh()
    pending.callback(this.failure)
  }
}

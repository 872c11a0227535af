import type { WebSocket } from 'ws'
import * as z from 'zod'
import { HopwiseError } from '../../src/base/errors.js'
import type { Channel, ChannelListener } from '../../src/transport/channel.js'
import { asHopwiseError } from '../host/system-error.js'
import { parseMessage } from '../host/validate.js'
import { bufferOf, errorMessage, errorOf, errorSchema, sendJson } from './protocol.js'

/** Each side may send this much that the other has not yet read. */
const CREDIT_BYTES = 262_144
const MAX_CHUNK_BYTES = 65_536

const signalSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('credit'), bytes: z.int().min(1).max(CREDIT_BYTES) }),
  z.object({ type: z.literal('end') }),
  z.object({ type: z.literal('delivered') }),
  errorSchema,
])

export interface WsChannelSetup {
  /** The error for a WebSocket that closes too soon. */
  lost(): HopwiseError
  /** False for the daemon, which confirms the client's stream only when the mesh has delivered it. */
  confirmsOnArrival: boolean
}

/**
 * A connection's two streams over a WebSocket, the same at both ends. Credit holds the sender back. Pausing the socket
 * would too, but a reset would then wait behind data that nobody reads.
 */
export class WsChannel implements Channel {
  listener: ChannelListener | undefined
  isComplete = false
  private readonly chunks: Buffer[] = []
  private credit = CREDIT_BYTES
  /** Received, and not yet given back as credit. */
  private owedBytes = 0
  private readBytes = 0
  private isEnded = false
  private isDelivered = false
  private isConfirmed = false
  private isClosed = false

  constructor(
    private readonly ws: WebSocket,
    private readonly setup: WsChannelSetup,
  ) {
    ws.on('message', (data, isBinary) => {
      try {
        if (this.isClosed) return
        if (isBinary) this.receiveData(bufferOf(data))
        else this.receiveSignal(parseMessage(signalSchema, bufferOf(data).toString(), 'stream message'))
      } catch (cause) {
        const error = asHopwiseError(cause)
        sendJson(ws, errorMessage(error))
        this.close(error)
      }
    })
    ws.once('close', () => this.close(setup.lost()))
  }

  read(): Buffer | undefined {
    const chunk = this.chunks.shift()
    this.readBytes += chunk?.length ?? 0
    if (this.readBytes >= CREDIT_BYTES / 4 && !this.isClosed) {
      sendJson(this.ws, { type: 'credit', bytes: this.readBytes })
      this.owedBytes -= this.readBytes
      this.readBytes = 0
    }
    return chunk
  }

  write(data: Uint8Array): number {
    const length = this.isClosed ? 0 : Math.min(data.length, this.credit)
    // The writer may reuse its buffer as soon as this returns, and ws may not have sent it by then.
    for (let at = 0; at < length; at += MAX_CHUNK_BYTES) {
      this.ws.send(Buffer.from(data.subarray(at, Math.min(length, at + MAX_CHUNK_BYTES))))
    }
    this.credit -= length
    return length
  }

  end(): void {
    if (!this.isEnded && !this.isClosed) sendJson(this.ws, { type: 'end' })
    this.isEnded = true
  }

  abort(reason = new HopwiseError('ECONNRESET', 'the connection was reset')): void {
    if (this.isClosed) return
    this.isClosed = true
    sendJson(this.ws, errorMessage(reason))
    this.ws.close()
  }

  /** Tells the other end that its stream has got to where it was going. */
  confirm(): void {
    if (this.isClosed) return
    this.isConfirmed = true
    sendJson(this.ws, { type: 'delivered' })
    if (this.isDelivered) this.close(undefined)
  }

  private receiveData(chunk: Buffer): void {
    this.owedBytes += chunk.length
    if (this.isComplete || this.owedBytes > CREDIT_BYTES) {
      throw new HopwiseError('EPROTO', 'stream data came after its end, or beyond its credit')
    }
    if (chunk.length > 0) this.chunks.push(chunk)
    this.listener?.readable()
  }

  private receiveSignal(signal: z.infer<typeof signalSchema>): void {
    switch (signal.type) {
      case 'credit':
        this.credit = Math.min(CREDIT_BYTES, this.credit + signal.bytes)
        return this.listener?.writable()
      case 'end':
        this.isComplete = true
        this.listener?.readable()
        if (this.setup.confirmsOnArrival) this.confirm()
        return
      case 'delivered':
        if (!this.isEnded) throw new HopwiseError('EPROTO', 'a stream was confirmed before its end')
        this.isDelivered = true
        this.listener?.delivered()
        if (this.isConfirmed) this.close(undefined)
        return
      case 'error':
        return this.close(errorOf(signal))
    }
  }

  private close(error: HopwiseError | undefined): void {
    if (this.isClosed) return
    this.isClosed = true
    this.ws.close()
    this.listener?.closed(error)
  }
}

import { EventEmitter } from 'node:events'
import { addressOf } from '../../src/base/address.js'
import { HopwiseError } from '../../src/base/errors.js'
import { checkDatagram } from '../../src/services/datagrams.js'
import type { DatagramSocket, DatagramSource } from './types.js'

export interface DatagramPort {
  port: number
  maxBytes: number
  send(data: Uint8Array, node: string, port: number): void
  close(): Promise<void> | void
}

/** What a datagram socket does wherever its node runs: it checks what it is given, and closes once. */
export class PortSocket extends EventEmitter<{ message: [Buffer, DatagramSource] }> implements DatagramSocket {
  readonly port: number
  readonly maxBytes: number
  private isClosed = false

  constructor(private readonly bound: DatagramPort) {
    super()
    this.port = bound.port
    this.maxBytes = bound.maxBytes
  }

  send(data: Uint8Array | string, node: string, port: number): void {
    if (this.isClosed) throw new HopwiseError('ECLOSED', `datagram port ${this.port} was closed`)
    const bytes = typeof data === 'string' ? Buffer.from(data) : data
    addressOf(node)
    checkDatagram(bytes, port, this.maxBytes)
    this.bound.send(bytes, node, port)
  }

  async close(): Promise<void> {
    if (this.isClosed) return
    this.isClosed = true
    await this.bound.close()
  }
}

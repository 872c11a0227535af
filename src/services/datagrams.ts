import { type Address, checkPort } from '../base/address.js'
import type { Context } from '../context/context.js'
import { HopwiseError } from '../base/errors.js'
import type { Network } from '../forwarding/network.js'
import { DATAGRAM_FRAGMENT_HEADER_BYTES, decodeDatagramFragment, encodeDatagramFragment } from '../wire/datagram.js'
import { DATAGRAM_HEADER_BYTES, decodeDatagram, encodeDatagram } from '../wire/datagram.js'
import { type Packet, Protocol } from '../wire/packet.js'
import { DatagramReassembly, REASSEMBLY } from './datagram-reassembly.js'

const FIRST_FREE_PORT = 49_152
const FREE_PORTS = 16_384

export type DatagramListener = (data: Buffer, source: Address, sourcePort: number) => void

export function checkDatagram(data: Uint8Array, port: number, maxBytes: number): void {
  checkPort(port)
  if (data.length <= maxBytes) return
  throw new HopwiseError('EMSGSIZE', `a datagram holds ${maxBytes} bytes at most, not ${data.length}`)
}

/** Messages that may be lost or come out of order. Their ports are apart from connections'. */
export class Datagrams {
  /** What fits one frame. A longer datagram goes in fragments, which release 0.1.0 relays and does not take. */
  readonly maxBytes: number
  readonly maxFragmentedBytes = REASSEMBLY.maxDatagramBytes
  private readonly reassembly: DatagramReassembly
  private lastId: number
  private lastFreePort: number
  private readonly listeners = new Map<number, DatagramListener>()

  constructor(
    private readonly context: Context,
    private readonly network: Network,
  ) {
    this.maxBytes = context.maxPayloadBytes - DATAGRAM_HEADER_BYTES
    this.reassembly = new DatagramReassembly(context)
    this.lastId = this.lastFreePort = context.boot
  }

  /** Returns the port: a free one, if none is asked for. */
  bind(wanted: number | undefined, listener: DatagramListener): number {
    const port = wanted ?? this.freePort()
    checkPort(port)
    if (this.listeners.has(port)) {
      throw new HopwiseError('EADDRINUSE', `datagram port ${port} is in use on this node: choose another`)
    }
    this.listeners.set(port, listener)
    return port
  }

  unbind(port: number): void {
    this.listeners.delete(port)
  }

  send(sourcePort: number, destination: Address, destinationPort: number, data: Uint8Array): void {
    checkDatagram(data, destinationPort, this.maxFragmentedBytes)
    if (data.length <= this.maxBytes)
      return this.network.send(destination, Protocol.datagram, encodeDatagram({ sourcePort, destinationPort, data }))
    const room = this.maxBytes + DATAGRAM_HEADER_BYTES - DATAGRAM_FRAGMENT_HEADER_BYTES
    const count = Math.ceil(data.length / room)
    const id = (this.lastId = (this.lastId + 1) >>> 0)
    for (let index = 0; index < count; index++) {
      const piece = data.subarray(index * room, (index + 1) * room)
      const fragment = encodeDatagramFragment({ sourcePort, destinationPort, id, index, count, data: piece })
      this.network.send(destination, Protocol.datagramFragment, fragment)
    }
  }

  receive({ source, payload }: Packet): void {
    const datagram = decodeDatagram(payload)
    const listener = datagram && this.listeners.get(datagram.destinationPort)
    if (listener) listener(datagram.data, source, datagram.sourcePort)
    else this.context.counters[datagram ? 'droppedNoListener' : 'droppedMalformed']++
  }

  receiveFragment({ source, payload }: Packet): void {
    const fragment = decodeDatagramFragment(payload)
    const listener = fragment && this.listeners.get(fragment.destinationPort)
    if (!listener) {
      this.context.counters[fragment ? 'droppedNoListener' : 'droppedMalformed']++
      return
    }
    const data = this.reassembly.add(source, fragment)
    if (data) listener(data, source, fragment.sourcePort)
  }

  /** In turn, so that a late reply to a socket that has closed does not go to the next one. */
  private freePort(): number {
    for (let tries = 0; tries < FREE_PORTS; tries++) {
      const port = FIRST_FREE_PORT + (++this.lastFreePort % FREE_PORTS)
      if (!this.listeners.has(port)) return port
    }
    throw new HopwiseError('ELIMIT', 'no datagram port is free: close a socket')
  }
}

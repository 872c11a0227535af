import { type Address, checkPort } from '../base/address.js'
import type { Context } from '../context/context.js'
import { HopwiseError } from '../base/errors.js'
import type { Network } from '../forwarding/network.js'
import { DATAGRAM_HEADER_BYTES, decodeDatagram, encodeDatagram } from '../wire/datagram.js'
import { type Packet, Protocol } from '../wire/packet.js'

const FIRST_FREE_PORT = 49_152

export type DatagramListener = (data: Buffer, source: Address, sourcePort: number) => void

export function checkDatagram(data: Uint8Array, port: number, maxBytes: number): void {
  checkPort(port)
  if (data.length <= maxBytes) return
  throw new HopwiseError('EMSGSIZE', `a datagram holds ${maxBytes} bytes at most, not ${data.length}`)
}

/** Messages of one frame each, which may be lost or come out of order. Their ports are apart from connections'. */
export class Datagrams {
  readonly maxBytes: number
  private readonly listeners = new Map<number, DatagramListener>()

  constructor(
    private readonly context: Context,
    private readonly network: Network,
  ) {
    this.maxBytes = context.maxPayloadBytes - DATAGRAM_HEADER_BYTES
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
    checkDatagram(data, destinationPort, this.maxBytes)
    this.network.send(destination, Protocol.datagram, encodeDatagram({ sourcePort, destinationPort, data }))
  }

  receive({ source, payload }: Packet): void {
    const datagram = decodeDatagram(payload)
    const listener = datagram && this.listeners.get(datagram.destinationPort)
    if (listener) listener(datagram.data, source, datagram.sourcePort)
    else this.context.counters[datagram ? 'droppedNoListener' : 'droppedMalformed']++
  }

  private freePort(): number {
    for (let port = FIRST_FREE_PORT; port <= 65_535; port++) if (!this.listeners.has(port)) return port
    throw new HopwiseError('ELIMIT', 'no datagram port is free: close a socket')
  }
}

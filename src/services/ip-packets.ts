import type { Context } from '../context/context.js'
import type { Network } from '../forwarding/network.js'
import { ipv4Ends } from '../wire/ip.js'
import { type Packet, Protocol } from '../wire/packet.js'

/** Carries the host's own IPv4 packets. A node's IP address is its mesh address. */
export class IpPackets {
  readonly maxBytes: number
  listener: ((packet: Buffer) => void) | undefined

  constructor(
    private readonly context: Context,
    private readonly network: Network,
  ) {
    this.maxBytes = context.maxPayloadBytes
  }

  /** The packet must not change afterwards. */
  send(packet: Buffer): void {
    const ends = ipv4Ends(packet)
    if (ends?.source === this.context.address && packet.length <= this.maxBytes && isUnicast(ends.destination)) {
      this.network.send(ends.destination, Protocol.ip, packet)
    } else {
      this.context.counters.droppedForeignIp++
    }
  }

  /** Only what is from its sender and for this node gets in, so the mesh is no way into the host's other networks. */
  receive({ source, destination, payload }: Packet): void {
    const { counters } = this.context
    const ends = ipv4Ends(payload)
    if (!this.listener) counters.droppedNoListener++
    else if (ends?.source === source && ends.destination === destination) this.listener(payload)
    else counters.droppedForeignIp++
  }
}

/** A search for a group, as mDNS and its like would start, could only fail. */
function isUnicast(address: number): boolean {
  return address >>> 28 !== 0xe && address !== 0xffffffff
}

// A socket on the wildcard address cannot tell which of the host's addresses a datagram was for, and answers from the
// one that the routes suggest. A firewall or a NAT on the way takes that for a stranger. Node has no IP_PKTINFO, so each
// address gets a socket of its own on the same port, and a neighbour is answered by the socket that heard it.
import { optionalLibc } from '../host/libc.js'
import { type Binding, bindingsOf, type HostAddress, hostAddresses } from './interfaces.js'
import { sendOnlyBy } from './socket-options.js'
import type { UdpSocket } from './udp-socket.js'

const POLL_MS = 1000
const MAX_ADDRESSES = 64

interface AddressSocket {
  udp: UdpSocket
  /** Set if the socket is tied to its interface, because another has the same subnet. */
  tiedTo?: Binding | undefined
}

export class AddressSockets {
  private readonly sockets = new Map<string, AddressSocket>()
  private timer: NodeJS.Timeout | undefined
  private polling: Promise<void> | undefined
  private isClosed = false

  constructor(
    private readonly wildcard: string,
    private readonly open: (address: string) => Promise<UdpSocket>,
  ) {}

  /** Follows the host's addresses from now on. */
  start(): Promise<void> {
    return (this.polling = this.follow()
      .catch(() => undefined)
      .then(() => {
        if (!this.isClosed) this.timer = setTimeout(() => void this.start(), POLL_MS)
      }))
  }

  /** Undefined if the wildcard socket is to serve. */
  between(local: string, remote: string): UdpSocket | undefined {
    const { udp, tiedTo } = this.sockets.get(local) ?? {}
    return !tiedTo || tiedTo.isOnLink(remote.replace('::ffff:', '')) ? udp : undefined
  }

  async close(): Promise<void> {
    this.isClosed = true
    clearTimeout(this.timer)
    await this.polling
    await Promise.all([...this.sockets.values()].map(({ udp }) => udp.close()))
  }

  private async follow(): Promise<void> {
    const all = hostAddresses()
    const wanted = new Map(all.flatMap((one) => this.formOf(one).map((local) => [local, one] as const)))
    for (const [local, { udp }] of this.sockets) {
      if (wanted.has(local)) continue
      this.sockets.delete(local)
      await udp.close()
    }
    for (const [local, { device, address, family }] of wanted) {
      // One that is still tentative cannot be bound, and is tried again.
      if (!this.sockets.has(local) && this.sockets.size < MAX_ADDRESSES)
        await this.open(local).then(
          (udp) => this.sockets.set(local, { udp }),
          () => undefined,
        )
      const socket = this.sockets.get(local)
      if (!socket || family !== 'IPv4') continue
      const ipv4 = all.filter((one) => one.family === family)
      const binding = bindingsOf(device, ipv4).find((one) => one.address === address)
      if (binding && (binding.shares === 'subnet' || socket.tiedTo)) await tie(socket, binding)
    }
  }

  /** As a socket of the wildcard's family writes it. A link-local neighbour's zone leaves the host no wrong choice. */
  private formOf({ family, address }: HostAddress): string[] {
    if (family === 'IPv4') return [this.wildcard === '::' ? `::ffff:${address}` : address]
    return this.wildcard === '::' && !address.startsWith('fe80:') ? [address] : []
  }
}

async function tie(socket: AddressSocket, binding: Binding): Promise<void> {
  const libc = await optionalLibc()
  if (libc && sendOnlyBy(libc, socket.udp.socket, libc.interfaceIndex(binding.device))) socket.tiedTo = binding
}

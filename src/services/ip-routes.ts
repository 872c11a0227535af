// Which node stands for which IP addresses. As with WireGuard's allowed addresses, one table says both where a packet
// goes and whom it is taken from.
import type { Address } from '../base/address.js'
import { HopwiseError } from '../base/errors.js'
import { ipv6Of, MESH_IPV6, MESH_LINK_LOCAL } from '../base/ipv6.js'
import { contains, covers, type Ip, ipv4Of, type Prefix, prefixOf } from '../base/prefix.js'

const block = (hex: string, bytes: 4 | 16, length: number): Prefix =>
  prefixOf(Buffer.concat([Buffer.from(hex, 'hex')], bytes), length)

/** Every name hashes into this block. */
const MESH_IPV4 = block('f0', 4, 4)
const MULTICAST = [block('e0', 4, 4), block('ff', 16, 8)]
/** No gateway leads to these. */
export const UNROUTABLE = [...MULTICAST, MESH_IPV4, MESH_IPV6, MESH_LINK_LOCAL]
/** These mean the gateway itself or its own link, where services trust whoever can reach them. */
const GUARDED = [
  block('7f', 4, 8), // loopback
  block('00', 4, 8), // "this host": 0.0.0.0 connects to loopback
  block('a9fe', 4, 16), // link-local
  block('00', 16, 96), // ::1, and :: as 0.0.0.0
  block('00000000000000000000ffff', 16, 96), // any IPv4 address in disguise
  block('fe80', 16, 10),
]

/** Of routes, and of offers. */
export const MAX_IP_ROUTES = 256

export interface IpRoute {
  prefix: Prefix
  gateway: Address
}

export class IpRoutes {
  /** The mesh's IPv4 block. A node that is named by an address of another block has that address's /24. */
  readonly subnet: Prefix
  /** This node's addresses. */
  readonly own: { ipv4: Ip; ipv6: Ip; linkLocal: Ip }
  readonly broadcast: Ip
  /** What this node offers as a gateway. */
  offered: readonly Prefix[] = []
  /** The longest first, and of equals the latest. */
  routes: readonly IpRoute[] = []
  onRoutesChanged: (() => void) | undefined

  constructor(address: Address) {
    this.own = { ipv4: ipv4Of(address), ipv6: ipv6Of(address), linkLocal: ipv6Of(address, MESH_LINK_LOCAL) }
    this.subnet = contains(MESH_IPV4, this.own.ipv4) ? MESH_IPV4 : prefixOf(this.own.ipv4, 24)
    this.broadcast = ipv4Of((address | (0xffffffff >>> this.subnet.length)) >>> 0)
  }

  /** Returns what removes it. */
  add(route: IpRoute): () => void {
    checkRoom(this.routes, 'routes')
    const change = (routes: IpRoute[]): void => {
      this.routes = routes.sort((a, b) => b.prefix.length - a.prefix.length)
      this.onRoutesChanged?.()
    }
    change([route, ...this.routes])
    return () => change(this.routes.filter((other) => other !== route))
  }

  /** Returns what withdraws it. */
  offer(prefix: Prefix): () => void {
    checkRoom(this.offered, 'blocks to offer')
    this.offered = [...this.offered, prefix]
    return () => void (this.offered = this.offered.filter((other) => other !== prefix))
  }

  /** Multicast or broadcast. */
  isGroup(ip: Ip): boolean {
    const isAllOnes = ip.length === 4 && ip.readInt32BE() === -1
    return isAllOnes || MULTICAST.some((prefix) => contains(prefix, ip))
  }

  /** A guarded address is offered only by a prefix that lies within its block, so 0.0.0.0/0 offers none. */
  offers(ip: Ip): boolean {
    if (this.offered.length === 0 || UNROUTABLE.some((prefix) => contains(prefix, ip))) return false
    const guards = [...GUARDED, this.subnet].filter((guard) => contains(guard, ip))
    return this.offered.some((prefix) => contains(prefix, ip) && guards.every((guard) => covers(guard, prefix)))
  }

  /** By the longest prefix, among which the mesh's own count. */
  gatewayFor(ip: Ip): Address | undefined {
    const route = this.routes.find(({ prefix }) => contains(prefix, ip))
    if (!route || UNROUTABLE.some((prefix) => contains(prefix, ip))) return undefined
    return contains(this.subnet, ip) && route.prefix.length <= this.subnet.length ? undefined : route.gateway
  }
}

function checkRoom({ length }: readonly unknown[], what: string): void {
  if (length < MAX_IP_ROUTES) return
  throw new HopwiseError('ELIMIT', `a node has at most ${MAX_IP_ROUTES} ${what}: join some into a shorter prefix`)
}

/** The node whose own address this is. Any IPv4 address may be a node's name. */
export function nodeAt(ip: Ip): Address | undefined {
  if (ip.length === 4) return ip.readUInt32BE()
  return contains(MESH_IPV6, ip) || contains(MESH_LINK_LOCAL, ip) ? ip.readUInt32BE(12) : undefined
}

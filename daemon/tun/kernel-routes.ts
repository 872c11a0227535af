import { formatPrefix, type Ip, type Prefix, prefixOf, without } from '../../src/base/prefix.js'
import { addressBytes } from '../host/address-bytes.js'
import type { KernelRoute, Netlink } from './netlink.js'

/** Above what DHCP clients and NetworkManager give, so a network that the host is on itself is still reached directly. */
const GATEWAY_METRIC = 30_000
const MAX_BYPASSES = 64

const block = (address: string, length: number): Prefix => prefixOf(addressBytes(address), length)
/** Without these, "everything" is a few shorter prefixes, which beat the host's default route and leave it in place. */
const NOT_UNICAST = [block('224.0.0.0', 3), block('ff00::', 8)]
/** For programs that name no interface. IPv6 has a route for each interface in the local table, with a metric of 256. */
const GROUP_ROUTES: KernelRoute[] = [
  { prefix: block('224.0.0.0', 4), metric: GATEWAY_METRIC, table: 'main' },
  { prefix: block('ff00::', 8), metric: 255, table: 'local' },
]

/** The host's routes into the device. They go with it, so a daemon that is killed leaves none behind. */
export class KernelRoutes {
  private readonly installed = new Map<string, KernelRoute>()
  private readonly bypasses = new Map<string, Prefix>()
  private prefixes: Prefix[] = []

  constructor(
    private readonly netlink: Netlink,
    /** Set where IPv4 is to keep below the device's MTU. */
    private readonly ipv4Mtu: number | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  /** Goes before the route that the kernel has made from the device's address. */
  limit(subnet: Prefix): void {
    if (this.ipv4Mtu !== undefined) this.add({ prefix: subnet, metric: 0, table: 'main' })
  }

  leadGroupsIn(hasIpv6: boolean): void {
    for (const route of GROUP_ROUTES) if (hasIpv6 || route.prefix.ip.length === 4) this.add(route)
  }

  set(prefixes: Prefix[]): void {
    this.prefixes = prefixes
    const holes = [...NOT_UNICAST, ...this.bypasses.values()]
    const wanted = new Map(prefixes.flatMap((whole) => without(whole, holes)).map((one) => [formatPrefix(one), one]))
    for (const [key, prefix] of wanted) {
      if (this.installed.has(key)) continue
      const route = { prefix, metric: GATEWAY_METRIC, table: 'main' } as const
      this.installed.set(key, route)
      this.add(route)
    }
    for (const [key, route] of this.installed) {
      if (wanted.has(key)) continue
      this.installed.delete(key)
      this.netlink.deleteRoute(route)
    }
  }

  /** Leaves an address to the host's other routes. */
  bypass(ip: Ip): void {
    const key = ip.toString('hex')
    if (this.bypasses.has(key) || this.bypasses.size >= MAX_BYPASSES) return
    this.bypasses.set(key, prefixOf(ip))
    this.set(this.prefixes)
  }

  private add(route: KernelRoute): void {
    const cause = this.netlink.addRoute({ ...route, mtu: route.prefix.ip.length === 4 ? this.ipv4Mtu : undefined })
    if (cause !== undefined) this.warn(`cannot add the route to ${formatPrefix(route.prefix)} (${cause})`)
  }
}

import { addressOf } from '../../src/base/address.js'
import { formatIpv6Of } from '../../src/base/ipv6.js'
import type { NodeId } from '../node/types.js'

export const DOMAIN = 'mesh'

/** A peer chooses its own name, and must not take over one that means something else: a domain, this host, or a number. */
const isSafeAlone = (name: string): boolean => !/\.|^(localhost\d*|broadcasthost|ip6-.*|wpad|_.*|\d+|0x.*)$/.test(name)

/** Lines for /etc/hosts, in an order that does not change as nodes move. */
export function hostsLines(nodes: NodeId[], { ipv6 }: { ipv6: boolean }): string[] {
  return nodes
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
    .flatMap(({ name, address }) => {
      const names = `${name}.${DOMAIN}${isSafeAlone(name) ? ` ${name}` : ''}`
      return [address, ...(ipv6 ? [formatIpv6Of(addressOf(address))] : [])].map((one) => `${one} ${names}`)
    })
}

import { isIP } from 'node:net'
import { excerpt, HopwiseError } from '../../src/base/errors.js'
import { covers, formatPrefix, type Ip, type Prefix, prefixOf } from '../../src/base/prefix.js'
import { UNROUTABLE } from '../../src/services/ip-routes.js'
import { addressBytes } from './address-bytes.js'

const IPV4_MAPPED = prefixOf(addressBytes('::ffff:0:0'), 96)

/** Undefined for a name, or an address with a zone. An IPv4 address in IPv6's form is that IPv4 address. */
export function parseIp(text: string): Ip | undefined {
  if (isIP(text) === 0 || text.includes('%')) return undefined
  const ip = addressBytes(text)
  return covers(IPV4_MAPPED, prefixOf(ip)) ? ip.subarray(12) : ip
}

/** Reads ADDRESS/LENGTH, or one address, as a block beyond a gateway. As "ip address" shows it, with a host's bits, will do. */
export function parseCidr(text: string): Prefix {
  const [, address = '', digits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? []
  const ip = parseIp(address)
  const length = digits === undefined ? undefined : Number(digits)
  if (!ip || (length ?? 0) > 8 * ip.length) {
    const form = 'write ADDRESS/LENGTH, such as 192.168.1.0/24, or 0.0.0.0/0 for all of IPv4'
    throw new HopwiseError('EINVAL', `"${excerpt(text)}" is not a block of addresses: ${form}`)
  }
  const prefix = prefixOf(ip, length)
  if (!UNROUTABLE.some((block) => covers(block, prefix))) return prefix
  throw new HopwiseError('EINVAL', `${formatPrefix(prefix)} is multicast or the mesh's own, and no gateway leads there`)
}

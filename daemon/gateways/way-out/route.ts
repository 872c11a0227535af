import { addressOf } from '../../../src/base/address.js'
import { excerpt, HopwiseError } from '../../../src/base/errors.js'
import { formatPrefix } from '../../../src/base/prefix.js'
import { parseCidr } from '../../host/cidr.js'
import type { LocalNode } from '../../node/local-node.js'
import type { GatewayRoute } from '../../node/types.js'

/** Reads CIDR=NODE. */
export function parseRoute(text: string): GatewayRoute {
  const [cidr, node, more] = text.trim().split(/\s*=\s*/)
  if (cidr === undefined || node === undefined || more !== undefined)
    throw new HopwiseError('EINVAL', `cannot route "${excerpt(text)}": write CIDR=NODE, such as 0.0.0.0/0=laptop`)
  addressOf(node)
  return { cidr: formatPrefix(parseCidr(cidr)), node }
}

/** Leads a block through a gateway, for SOCKS and the TUN device, until it is closed. */
export function addRoute({ stack }: LocalNode, { cidr, node }: GatewayRoute): { close(): Promise<void> } {
  const remove = stack.ipPackets.routes.add({ prefix: parseCidr(cidr), gateway: stack.context.names.resolve(node) })
  return { close: () => Promise.resolve(remove()) }
}

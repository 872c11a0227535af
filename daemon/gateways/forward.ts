import { addressOf } from '../../src/base/address.js'
import { excerpt, HopwiseError, messageOf } from '../../src/base/errors.js'
import { formatHostPort, type HostPort, parseHostPort, parseLocalPort } from '../host/host-port.js'
import type { MeshNode } from '../node/types.js'
import { reset, splice } from '../host/splice.js'
import { protocolOf, withoutProtocol } from './port-protocol.js'
import { type Gateway, serveTcp } from './tcp-port.js'
import { forwardUdp } from './udp.js'

export interface GatewaySetup {
  local: HostPort
  transport?: string | undefined
  warn: (message: string) => void
}

export interface Forward {
  local: HostPort
  remote: HostPort
  isUdp: boolean
}

/** Reads NODE:PORT. `host` is then a node of the mesh. */
export function parseMeshPort(text: string): HostPort {
  const remote = parseHostPort(text, 'mesh port', { hint: 'NODE:PORT, such as pi4:22' })
  addressOf(remote.host)
  return remote
}

/** Reads [HOST:]PORT=NODE:PORT, where "/udp" may follow either port. A space may stand for the "=", as in the command. */
export function parseForward(text: string): Forward {
  const [local, remote, more] = withoutProtocol(text)
    .trim()
    .split(/\s*=\s*|\s+/)
  if (local === undefined || remote === undefined || more !== undefined)
    throw new HopwiseError('EINVAL', `cannot forward "${excerpt(text)}": write PORT=NODE:PORT, such as 2222=pi4:22`)
  return {
    local: parseLocalPort(local, 'local port'),
    remote: parseMeshPort(remote),
    isUdp: protocolOf(text) === 'udp',
  }
}

/** For a log. `local` is the port that was bound. */
export function describeForward({ local, remote, isUdp }: Forward): string {
  return `${formatHostPort(local)}${isUdp ? '/udp' : ''} leads to ${formatHostPort(remote)}`
}

/** A local port whose every connection, or datagram, leads to a port on the mesh. */
export function forward(
  node: MeshNode,
  { local, remote, isUdp, transport, warn }: GatewaySetup & Forward,
): Promise<Gateway> {
  if (isUdp) return forwardUdp(node, local, remote, warn)
  return serveTcp(local, warn, (tcp) => {
    node.connect(remote.host, remote.port, { transport }).then(
      (mesh) => splice(tcp, mesh),
      (error: unknown) => {
        warn(messageOf(error))
        reset(tcp)
      },
    )
  })
}

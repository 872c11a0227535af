import { addressOf } from '../../src/base/address.js'
import { excerpt, HopwiseError, messageOf } from '../../src/base/errors.js'
import { type HostPort, parseHostPort, parseLocalPort } from '../host/host-port.js'
import type { MeshNode } from '../node/types.js'
import { reset, splice } from '../host/splice.js'
import { type Gateway, serveTcp } from './tcp-port.js'

export interface GatewaySetup {
  local: HostPort
  transport?: string | undefined
  warn: (message: string) => void
}

/** Reads NODE:PORT. `host` is then a node of the mesh. */
export function parseMeshPort(text: string): HostPort {
  const remote = parseHostPort(text, 'mesh port', { hint: 'NODE:PORT, such as pi4:22' })
  addressOf(remote.host)
  return remote
}

/** Reads [HOST:]PORT=NODE:PORT. A space may stand for the "=", as in the command. */
export function parseForward(text: string): { local: HostPort; remote: HostPort } {
  const [local, remote, more] = text.trim().split(/\s*=\s*|\s+/)
  if (local === undefined || remote === undefined || more !== undefined)
    throw new HopwiseError('EINVAL', `cannot forward "${excerpt(text)}": write PORT=NODE:PORT, such as 2222=pi4:22`)
  return { local: parseLocalPort(local, 'local port'), remote: parseMeshPort(remote) }
}

/** A local TCP port whose every connection leads to a port on the mesh. */
export function forward(
  node: MeshNode,
  { local, remote, transport, warn }: GatewaySetup & { remote: HostPort },
): Promise<Gateway> {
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

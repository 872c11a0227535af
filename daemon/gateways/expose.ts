import { connect } from 'node:net'
import { checkPort } from '../../src/base/address.js'
import { HopwiseError, printable } from '../../src/base/errors.js'
import { formatHostPort, type HostPort, parseHostPort } from '../host/host-port.js'
import type { Listener, MeshNode } from '../node/types.js'
import { splice } from '../host/splice.js'
import { causeOf } from '../host/system-error.js'
import { protocolOf, withoutProtocol } from './port-protocol.js'
import { exposeUdp } from './udp.js'

/** A mesh port that leads to a service. */
export interface Exposure {
  port: number
  target: HostPort
  isUdp: boolean
}

/** Reads PORT, PORT=PORT or PORT=HOST:PORT, where "/udp" may follow either port. */
export function parseExposure(text: string): Exposure {
  const [, port, target] = /^\s*(\d+)(?:=(.*))?\s*$/.exec(withoutProtocol(text)) ?? []
  if (port === undefined) {
    const form = 'write PORT or PORT=HOST:PORT, such as 22, or 53/udp'
    throw new HopwiseError('EINVAL', `cannot expose "${printable(text)}": ${form}`)
  }
  checkPort(Number(port))
  const service = parseHostPort(target ?? port, 'exposed service', { defaultHost: '127.0.0.1' })
  return { port: Number(port), target: service, isUdp: protocolOf(text) === 'udp' }
}

export function expose(
  node: MeshNode,
  { port, target, isUdp }: Exposure,
  warn: (message: string) => void,
): Promise<Listener> {
  if (isUdp) return exposeUdp(node, port, target, warn)
  return node.listen(port, (mesh) => {
    const tcp = connect({ ...target, allowHalfOpen: true, noDelay: true })
    const failed = (error: Error): void => {
      warn(`mesh port ${port} leads to ${formatHostPort(target)}, which cannot be reached: ${causeOf(error)}`)
    }
    tcp.once('error', failed).once('connect', () => tcp.off('error', failed))
    splice(mesh, tcp)
  })
}

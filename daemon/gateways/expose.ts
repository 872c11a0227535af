import { connect } from 'node:net'
import { checkPort } from '../../src/base/address.js'
import { HopwiseError, printable } from '../../src/base/errors.js'
import { formatHostPort, type HostPort, parseHostPort } from '../host/host-port.js'
import type { Listener, MeshNode } from '../node/types.js'
import { splice } from '../host/splice.js'
import { causeOf } from '../host/system-error.js'

/** A mesh port that leads to a TCP service. */
export interface Exposure {
  port: number
  target: HostPort
}

/** Reads PORT, PORT=PORT or PORT=HOST:PORT. */
export function parseExposure(text: string): Exposure {
  const [, port, target] = /^\s*(\d+)(?:=(.*))?\s*$/.exec(text) ?? []
  if (port === undefined) {
    throw new HopwiseError('EINVAL', `cannot expose "${printable(text)}": write PORT or PORT=HOST:PORT, such as 22`)
  }
  checkPort(Number(port))
  return { port: Number(port), target: parseHostPort(target ?? port, 'exposed service', { defaultHost: '127.0.0.1' }) }
}

export function expose(node: MeshNode, { port, target }: Exposure, warn: (message: string) => void): Promise<Listener> {
  return node.listen(port, (mesh) => {
    const tcp = connect({ ...target, allowHalfOpen: true, noDelay: true })
    const failed = (error: Error): void => {
      warn(`mesh port ${port} leads to ${formatHostPort(target)}, which cannot be reached: ${causeOf(error)}`)
    }
    tcp.once('error', failed).once('connect', () => tcp.off('error', failed))
    splice(mesh, tcp)
  })
}

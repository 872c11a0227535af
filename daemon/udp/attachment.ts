import type { Stack } from '../../src/stack.js'
import type { CostFactors } from './cost-factors.js'
import type { SocketServices } from './udp-socket.js'

/** One way in which a node is on the network: a `listen` socket, or an interface. */
export interface Attachment {
  /** The carriers that work at present, and the local address of each. */
  readonly carriers: { name: string; endpoint: string }[]
  /** Why an interface that is up has no carrier. */
  readonly obstacle?: { name: string; cause: string } | undefined
  close(): Promise<void>
}

export interface AttachmentHost {
  readonly stack: Stack
  readonly costFactors: CostFactors
  readonly services: SocketServices & Required<Pick<SocketServices, 'guard'>>
  /** Something that the node can live with, and that its owner should know. */
  warn(message: string): void
}

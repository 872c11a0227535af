import type { Stack } from '../../src/stack.js'
import type { CaptureFile } from '../capture/capture-file.js'

/** One way in which a node is on the network: a `listen` socket, or an interface. */
export interface Attachment {
  /** The carriers that work at present, and the local address of each. */
  readonly carriers: { name: string; endpoint: string }[]
  close(): Promise<void>
}

export interface AttachmentHost {
  readonly stack: Stack
  readonly capture: CaptureFile | undefined
  /** Something that the node can live with, and that its owner should know. */
  warn(message: string): void
}

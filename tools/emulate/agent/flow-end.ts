import type { DatagramLoad, StreamLoad } from '../../scenario/model.js'
import type { FlowResult } from '../../sim/results.js'
import type { Tally } from './tally.js'

/** How one end reaches the other: through its node's daemon, or by the kernel's TCP. */
export type Way =
  | { kind: 'mesh'; control: string | undefined; node: string; port: number }
  | { kind: 'tcp'; host: string; port: number; localAddress?: string | undefined; congestion?: string | undefined }

export interface FlowOrder {
  /** The flow's number, from 0. */
  index: number
  way: Way
  load: StreamLoad | DatagramLoad
  /** The receiver's clock starts with the first byte, and not with the order to start. */
  startsAtFirstByte: boolean
}

export interface EndReport {
  result: Partial<FlowResult>
  /** Of a receiver: the bytes in each `BIN_MS`. */
  bins?: number[]
  /** Of a sender of datagrams. */
  sent?: number
}

/** The application at one end of a flow. It outlives a crash of its node. */
export interface FlowEnd {
  readonly tally?: Tally
  /** Called at first, and whenever its node has been started again. */
  attach(): Promise<void>
  start(): void
  stop(): Promise<EndReport>
}

import type { Address } from '../../../src/base/address.js'
import type { Clock } from '../../../src/base/clock.js'
import type { Random } from '../../../src/base/random.js'
import type { Stack } from '../../../src/stack.js'
import type { SenderEvent } from '../../../src/transport/settings.js'
import type { FlowResult } from '../results.js'
import type { TrueCauses } from '../true-causes.js'

/** What a flow needs of the simulation. */
export interface FlowHost {
  readonly clock: Clock
  readonly random: Random
  /** The flow's number, from 0. */
  readonly index: number
  readonly destination: Address
  readonly trueCauses: TrueCauses
  /** Undefined while the source is down. */
  source(): Stack | undefined
  trace: ((event: SenderEvent) => void) | undefined
}

/** The two applications at the ends of a flow. They outlive a crash of their nodes. */
export interface RunningFlow {
  /** The destination has booted. */
  listen(stack: Stack): void
  start(): void
  /** May be called again, and without `start`. */
  stop(): void
  result(): Omit<FlowResult, 'from' | 'to'>
}

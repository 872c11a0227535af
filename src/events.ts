import type { Address } from './address.js'
import type { Stranger } from './link/strangers.js'

/** All that routing tells the transports. Signals flow upward only. */
export interface RouteSignal {
  kind: 'routeFailed' | 'routeRestored' | 'routeChanged'
  destination: Address
}

export type NeighbourLoss = 'unanswered' | 'silent' | 'oneWay' | 'restarted' | 'left' | 'detached'

/** What the stack reports to its host, for logs and measurements. A listener must not call back into the stack. */
export type StackEvent =
  | RouteSignal
  | { kind: 'neighbourUp'; neighbour: Address; carrier: string }
  | { kind: 'neighbourDown'; neighbour: Address; reason: NeighbourLoss }
  | { kind: 'addressConflict'; address: Address; carrier: string | undefined }
  | { kind: 'strangerHeard'; stranger: Stranger }
  | { kind: 'largeFramesLost'; neighbour: Address }

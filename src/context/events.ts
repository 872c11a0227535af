import type { Address } from '../base/address.js'
import type { RoutingName } from '../wire/frame.js'

/** All that routing tells the transports. Signals flow upward only. */
export interface RouteSignal {
  kind: 'routeFailed' | 'routeRestored' | 'routeChanged'
  destination: Address
}

export type NeighbourLoss = 'unanswered' | 'silent' | 'oneWay' | 'restarted' | 'left' | 'detached'

/** `unproven`: it has not answered a challenge, so the link works one way, or its frames are a recording. */
export type Refusal = 'otherVersion' | 'otherRouting' | 'hasKey' | 'hasNoKey' | 'wrongKey' | 'unproven'

/** A sender whose frames are refused. */
export interface UnauthenticatedSender {
  carrier: string
  endpoint: string
  reason: Refusal
  /** As it claims. */
  address: Address | undefined
  routing?: RoutingName | undefined
  sinceMs: number
}

/** What the stack reports to its host, for logs and measurements. A listener must not call back into the stack. */
export type StackEvent =
  | RouteSignal
  | { kind: 'neighbourUp'; neighbour: Address; carrier: string }
  | { kind: 'neighbourDown'; neighbour: Address; reason: NeighbourLoss }
  | { kind: 'addressConflict'; address: Address; carrier: string | undefined }
  | { kind: 'senderRefused'; sender: UnauthenticatedSender }
  | { kind: 'largeFramesLost'; neighbour: Address }

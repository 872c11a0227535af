import type { Clock } from '../../clock.js'
import type { RouteSignal } from '../../events.js'
import type { Acknowledgement } from '../acknowledgement.js'

export interface MobilityHost {
  readonly clock: Clock
  /** Something is unsent or unacknowledged. */
  readonly hasWork: boolean
  /** Stops sending, and stops the retransmission timer. */
  freeze(): void
  /** Sends again, and starts the timer afresh. */
  thaw(): void
  /** Asks the peer for an ACK, frozen or not. */
  probe(): void
}

/** Decides what news of the route does to a sender. A part has only the hooks that it needs. */
export interface Mobility {
  signalled?(kind: RouteSignal['kind']): void
  acknowledged?(ack: Acknowledgement): void
  /** The application has written while the sender is frozen. */
  writtenWhileFrozen?(): void
  stop?(): void
}

/** TCP's way: a broken route looks like congestion. */
export const ignoreRoutes = (): Mobility => ({})

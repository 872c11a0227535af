import { type Clock, Timer } from '../../base/clock.js'
import type { RouteSignal } from '../../context/events.js'
import type { Notice } from '../../wire/notice.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { LossHost } from '../loss/loss-control.js'
import type { SentSegment } from '../scoreboard.js'
import type { Timing } from '../timing/timing.js'

/** Word from a node on the path. It may be lost, late or doubled. */
export interface RouteNotice {
  type: Notice['type']
  /** Of the data segment that met the failure. */
  sequence: number | undefined
}

export interface MobilityHost extends Pick<LossHost, 'scoreboard' | 'declareLost'> {
  readonly clock: Clock
  readonly timing: Pick<Timing, 'srttMs' | 'rtoMs'>
  /** Something is unsent or unacknowledged. */
  readonly hasWork: boolean
  readonly isFrozen: boolean
  /** Stops sending, the retransmission timer and every change of the window. */
  freeze(): void
  /** Sends again, and starts the timer afresh. */
  thaw(): void
  /** Asks the peer for an ACK, frozen or not. */
  probe(): void
  /** Sends a segment again, frozen or not. */
  resend(segment: SentSegment): void
  /** Has routing search for a route if there is none, though no packet waits for it. */
  seekRoute(): void
  /** Tells timing and congestion control that the path is new. */
  routeChanged(): void
}

/** Decides what news of the route does to a sender. A part has only the hooks that it needs. */
export interface Mobility {
  /** From this node's own routing. */
  signalled?(kind: RouteSignal['kind']): void
  notified?(notice: RouteNotice): void
  acknowledged?(ack: Acknowledgement): void
  /** The application has written while the sender is frozen. */
  writtenWhileFrozen?(): void
  /** Ends a freeze, whatever it was waiting for. */
  thaw?(): void
  stop?(): void
}

/** What the freezing parts share: something to do at intervals while frozen, and a limit to how long. */
export abstract class Freezer implements Mobility {
  private readonly ticker: Timer
  private readonly limit: Timer

  constructor(protected readonly host: MobilityHost) {
    this.ticker = new Timer(host.clock, () => this.ticker.setAfter(this.tick()))
    this.limit = new Timer(host.clock, () => this.thaw())
  }

  stop(): void {
    this.ticker.stop()
    this.limit.stop()
  }

  thaw(): void {
    if (!this.host.isFrozen) return
    this.stop()
    this.host.thaw()
  }

  /** Returns the time until it is to be called again. */
  protected tick(): number {
    return Infinity
  }

  protected freeze({ tickAfterMs = Infinity, limitMs = Infinity }): void {
    if (this.host.isFrozen) return
    this.host.freeze()
    this.ticker.setAfter(tickAfterMs)
    this.limit.setAfter(limitMs)
  }

  /** Goes back to a sequence number, with the window as it was. */
  protected resumeFrom(sequence: number): void {
    const { host } = this
    if (!host.isFrozen) return
    for (const segment of host.scoreboard.unacked) {
      if (segment.isInFlight && segment.start >= sequence) host.declareLost(segment, 'routeChange')
    }
    this.thaw()
  }

  protected tickNow(): void {
    if (!this.ticker.armed) this.ticker.setAfter(0)
  }
}

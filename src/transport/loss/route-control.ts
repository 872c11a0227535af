// Algorithm 2 of Cohen and Levin, "A Route-Control Mechanism for Improving the Performance of Transport Protocols in a
// MANET". Packets with one route number and no NEW flag took one path in order, so a single ACK proves a loss.
import { RttEstimator } from '../../base/rtt-estimator.js'
import type { Acknowledgement } from '../acknowledgement.js'
import type { SentSegment, Transmission } from '../scoreboard.js'
import { NewRenoLoss } from './duplicate-acks.js'
import { DUPLICATE_THRESHOLD, expireInFlight, type LossControl, type LossHost } from './loss-control.js'
import { Recovery } from './recovery.js'
import { SackRule } from './sack.js'

/** Conditions (a) and (c) of rule SR-5, for the answered packet i and a segment j that is missing. */
function isValidNack({ echo }: Acknowledgement, i: Transmission, j: SentSegment): boolean {
  return !echo.nr && echo.rrNumber === i.routeNumber && j.routeNumber === i.routeNumber
}

/** Condition (d): i was sent once, or again for a valid NACK. */
function isUnambiguous({ resentFor = 'validNack' }: Transmission): boolean {
  return resentFor === 'validNack'
}

abstract class RouteControlLoss implements LossControl {
  readonly isSelective = true
  readonly recovery: Recovery

  constructor(protected readonly host: LossHost) {
    this.recovery = new Recovery(host)
  }

  get pipe(): number {
    return this.host.scoreboard.inFlight
  }

  abstract acknowledged(ack: Acknowledgement): void

  /** Rule SR-3: each segment has its own timer. */
  timerStartMs(advancedAtMs: number): number {
    return this.host.scoreboard.oldestInFlight?.sentAtMs ?? advancedAtMs
  }

  timedOut(sentByMs: number): void {
    expireInFlight(this.host, sentByMs, 'timeout')
  }

  protected provenLost(j: SentSegment): void {
    this.host.declareLost(j, 'validNack')
    this.recovery.lost()
  }

  /** Condition (b): the segments in flight that were sent before i, and that the ACK reports missing. */
  protected overtaken({ reportsBelow }: Acknowledgement, i: Transmission): SentSegment[] {
    const segments: SentSegment[] = []
    for (let j = this.host.scoreboard.oldestInFlight; j && j.packetNumber < i.packetNumber; j = j.newer) {
      if (j.start < reportsBelow) segments.push(j)
    }
    return segments
  }
}

/** The paper's rules as printed. Across a change of route it waits for more ACKs: as many as SACK does. */
export class RouteControlSackLoss extends RouteControlLoss {
  private readonly fallback = new SackRule(this.host)

  acknowledged(ack: Acknowledgement): void {
    this.recovery.acknowledged()
    const i = ack.answered
    if (i && isUnambiguous(i)) {
      for (const j of this.overtaken(ack, i)) if (isValidNack(ack, i, j)) this.provenLost(j)
    }
    this.fallback.apply(ack, 'routeChange')
  }
}

export const REORDERING = {
  /**
   * A route that moves while it works still delivers what is on the old path. So a packet that has been overtaken across a
   * change is lost only after this many round trips, of the slower path. RFC 8985 goes by time in the same way.
   */
  roundTrips: 2.5,
}

/**
 * Route-control with packet numbers. An ACK names the very transmission that it answers, so condition (d) is not
 * needed, and across a change of route the order of sending judges retransmissions as it does first transmissions.
 */
export class RouteControlPacketLoss extends RouteControlLoss {
  /** Silence is far more often a late ACK or a route under repair than congestion. */
  readonly probesBeforeTimeout = 8
  /** While packets arrive in order. */
  private readonly orderlyRtt = new RttEstimator()

  /** The oldest segment may have asked for no ACK, so the timer runs from the latest progress too. */
  override timerStartMs(advancedAtMs: number): number {
    return Math.max(advancedAtMs, super.timerStartMs(advancedAtMs))
  }

  acknowledged(ack: Acknowledgement): void {
    this.recovery.acknowledged()
    const i = ack.answered
    if (!i) return
    const rttMs = ack.nowMs - i.sentAtMs
    const lateBeforeMs = ack.nowMs - REORDERING.roundTrips * Math.max(rttMs, this.orderlyRtt.srttMs ?? 0)
    let isOrderly = true
    for (const j of this.overtaken(ack, i)) {
      isOrderly = false
      if (isValidNack(ack, i, j)) this.provenLost(j)
      else if (j.sentAtMs < lateBeforeMs) this.host.declareLost(j, 'routeChange')
    }
    // One packet that has waited for a route must not delay the verdict on others.
    if (isOrderly) this.orderlyRtt.add(Math.min(rttMs, 2 * (this.orderlyRtt.srttMs ?? rttMs)), 1 / 4)
  }
}

/** NewReno's ACK reports only the lowest missing segment, so that is the one j that it can prove lost. */
export class RouteControlNewRenoLoss extends NewRenoLoss {
  protected override duplicated(ack: Acknowledgement): void {
    const { answered: i } = ack
    const [j] = this.host.scoreboard.unacked
    if (i && j?.isInFlight && j.packetNumber < i.packetNumber && isUnambiguous(i) && isValidNack(ack, i, j)) {
      this.resendLowest('validNack')
      this.recovery.lost()
    } else if (!this.recovery.isActive && this.duplicates === DUPLICATE_THRESHOLD) {
      this.resendLowest('routeChange')
      this.recovery.lost({ isCongestion: false })
    }
  }
}

import type { Acknowledgement } from '../acknowledgement.js'
import type { Verdict } from '../classifiers/classifier.js'
import { StandardTiming, type TimingOptions } from './standard.js'

/** The new route's timeout over the old one's, from a timed ACK on each. */
export type RtoRatio = (before: Acknowledgement, after: Acknowledgement) => number

/** Equation 12 of the EROTT paper. Its hop ratio is old over new, as printed. */
export const erottRatio: RtoRatio = ({ forward: before }, { forward: after }) =>
  before && after
    ? Math.sqrt((after.oneWayMs / before.oneWayMs) * (Math.max(1, before.hops) / Math.max(1, after.hops)))
    : 1

/** Its equation 2, for TCP-WELCOME. */
export const welcomeRatio: RtoRatio = (before, after) => (before.rttMs && after.rttMs ? after.rttMs / before.rttMs : 1)

export interface RescaledOptions extends TimingOptions {
  /** What a timeout that is put down to link failure multiplies the timer by. */
  backOff: number
}

/** The timer backs off through a link failure. The first ACK on the new route scales the timeout that the old route had. */
export class RescaledTiming extends StandardTiming<RescaledOptions> {
  private latest: Acknowledgement | undefined
  private hasLinkFailed = false

  constructor(
    options: RescaledOptions,
    private readonly ratio: RtoRatio,
  ) {
    super(options)
  }

  override acknowledged(ack: Acknowledgement): void {
    if (ack.rttMs === undefined) return
    if (this.hasLinkFailed && this.latest) {
      this.rtt.scale(this.ratio(this.latest, ack))
      this.backOff = 1
    } else {
      super.acknowledged(ack)
    }
    this.latest = ack
    this.hasLinkFailed = false
  }

  override timedOut(verdict: Verdict): void {
    this.hasLinkFailed ||= verdict === 'linkFailure'
    super.timedOut(verdict)
  }

  protected override backOffFactor(verdict: Verdict): number {
    return verdict === 'linkFailure' ? this.options.backOff : super.backOffFactor(verdict)
  }
}

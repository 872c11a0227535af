import type { Acknowledgement } from '../acknowledgement.js'
import { StandardTiming, type TimingOptions } from './standard.js'

/** TCP's. */
const GAINS = { g: 1 / 8, h: 1 / 4 }

interface TpaTimingOptions extends TimingOptions {
  g1: number
  h1: number
  thRc: number
  nRc: number
}

/** Section 3.2 of the TPA paper: greater gains for some samples after a change of route. It has no back-off. */
export class TpaTiming extends StandardTiming<TpaTimingOptions> {
  private outliers = 0
  private quickSamples = 0

  override acknowledged({ rttMs, answered }: Acknowledgement): void {
    if (rttMs === undefined || answered?.resentFor) return
    const { rtt, options } = this
    this.outliers = Math.abs(rttMs - (rtt.srttMs ?? rttMs)) > rtt.rttVarMs ? this.outliers + 1 : 0
    if (this.outliers >= options.thRc) this.routeChanged()
    if (rtt.srttMs === undefined) return rtt.restart(rttMs)
    const [g, h] = this.quickSamples-- > 0 ? [options.g1, options.h1] : [GAINS.g, GAINS.h]
    rtt.srttMs += g * (rttMs - rtt.srttMs)
    // From the new mean, where RFC 6298 takes the old.
    rtt.rttVarMs += h * (Math.abs(rttMs - rtt.srttMs) - rtt.rttVarMs)
  }

  routeChanged(): void {
    this.outliers = 0
    this.quickSamples = this.options.nRc
  }

  protected override backOffFactor(): number {
    return 1
  }
}

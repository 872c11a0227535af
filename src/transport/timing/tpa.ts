import type { Acknowledgement } from '../acknowledgement.js'
import { StandardTiming, type TimingOptions } from './standard.js'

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
    if (this.quickSamples-- > 0) rtt.add(rttMs, options.g1, options.h1)
    else rtt.add(rttMs)
  }

  routeChanged(): void {
    this.outliers = 0
    this.quickSamples = this.options.nRc
  }

  protected override backOffFactor(): number {
    return 1
  }
}

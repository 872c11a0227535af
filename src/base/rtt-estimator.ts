/** The smoothed round trip and its variation, by RFC 6298, section 2. */
export class RttEstimator {
  srttMs: number | undefined
  rttVarMs = 0

  add(rttMs: number, meanGain = 1 / 8, variationGain = 1 / 4): void {
    if (this.srttMs === undefined) return this.restart(rttMs)
    this.rttVarMs += (Math.abs(this.srttMs - rttMs) - this.rttVarMs) * variationGain
    this.srttMs += (rttMs - this.srttMs) * meanGain
  }

  /** Forgets the past, and takes this as the first sample. */
  restart(rttMs: number): void {
    this.srttMs = rttMs
    this.rttVarMs = rttMs / 2
  }

  scale(factor: number): void {
    this.srttMs &&= this.srttMs * factor
    this.rttVarMs *= factor
  }

  /** How long an answer may take: the round trip and four variations, or `minMarginMs` if that is more. */
  boundMs(minMarginMs: number): number | undefined {
    return this.srttMs === undefined ? undefined : this.srttMs + Math.max(minMarginMs, 4 * this.rttVarMs)
  }
}

import type { SenderEvent } from '../../../src/transport/settings.js'
import { type FlowResult, rounded } from '../results.js'
import type { Classified } from '../true-causes.js'

/** The figures about a sender's timer and guesses that the papers use. */
export class SenderLog {
  private sumRtoMs = 0
  private readonly rtt = { sumMs: 0, sumSquaredErrors: 0 }
  private readonly classified: Classified = {}

  constructor(private readonly trueCause: (packetNumber: number) => string) {}

  add(event: SenderEvent): void {
    if (event.kind === 'sent') {
      this.sumRtoMs += event.rtoMs
    } else if (event.kind === 'acked' && event.rttMs !== undefined && event.srttMs !== undefined) {
      this.rtt.sumMs += event.rttMs
      this.rtt.sumSquaredErrors += (event.srttMs - event.rttMs) ** 2
    } else if (event.kind === 'classified') {
      const verdicts = (this.classified[this.trueCause(event.packetNumber)] ??= {})
      verdicts[event.verdict] = (verdicts[event.verdict] ?? 0) + 1
    }
  }

  result(): FlowResult['sender'] {
    const { sumMs, sumSquaredErrors } = this.rtt
    return {
      sumRtoMs: Math.round(this.sumRtoMs),
      srttErrorMs: sumMs > 0 ? rounded(sumSquaredErrors / sumMs) : null,
      classified: this.classified,
    }
  }
}

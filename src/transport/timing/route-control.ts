import type { Acknowledgement } from '../acknowledgement.js'
import { StandardTiming, type TimingOptions } from './standard.js'

interface RouteControlTimingOptions extends TimingOptions {
  /** As the algorithm has it. Otherwise one ACK in a round trip is a sample, as in TCP. */
  samplesEveryAck?: boolean
}

/**
 * Route-control's Algorithm 3: the estimate starts afresh when the segment or its ACK took a new route. The paper tells
 * transmissions apart by their route number, which fails for two on one route; the packet number does it here.
 */
export class RouteControlTiming extends StandardTiming<RouteControlTimingOptions> {
  override acknowledged(ack: Acknowledgement): void {
    if (ack.rttMs === undefined) return
    if (ack.echo.nr || ack.isNew) this.rtt.restart(ack.rttMs)
    else if (this.options.samplesEveryAck || this.rounds.passes(ack)) this.rtt.add(ack.rttMs)
    this.backOff = 1
  }
}

import type { Acknowledgement } from '../acknowledgement.js'
import { StandardTiming } from './standard.js'

/**
 * Route-control's Algorithm 3: the estimate starts afresh when the segment or its ACK took a new route. The paper tells
 * transmissions apart by their route number, which fails for two on one route; the packet number does it here.
 */
export class RouteControlTiming extends StandardTiming {
  override acknowledged({ answered, rttMs, nowMs, echo, isNew }: Acknowledgement): void {
    if (!answered || rttMs === undefined) return
    if (echo.nr || isNew) this.rtt.restart(rttMs)
    else this.sample(answered.sentAtMs, nowMs)
    this.backOff = 1
  }
}

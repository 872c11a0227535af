import type { Acknowledgement } from '../acknowledgement.js'
import type { Mobility, MobilityHost } from './mobility.js'

/** Section V-B of the Route-control paper: congestion control is told of each new route, once. */
export class FollowRoutes implements Mobility {
  private told: number | undefined

  constructor(private readonly host: MobilityHost) {}

  acknowledged({ echo }: Acknowledgement): void {
    if (!echo.nr || echo.rrNumber === this.told) return
    this.told = echo.rrNumber
    this.host.routeChanged()
  }
}

import type { Address } from '../base/address.js'
import { areTwins } from './carrier.js'
import type { Link } from './link.js'

export const STANDBY = {
  /** Hysteresis: a standby link takes over when it costs less than this share of the one in use. */
  takeOverShare: 0.6,
}

/** One boot of a node in range. It has a link on each carrier that hears it. The cheapest is used, and the others stand by. */
export class Neighbour {
  /** As its latest hello claimed. */
  name: string | undefined
  features = 0
  /** Whom its latest hello lists, if that had no extension, as those of release 0.1.0 have not. */
  hears: readonly Address[] = []
  links: Link[] = []
  active: Link | undefined

  constructor(
    readonly address: Address,
    readonly boot: number,
    /** How long it may stay silent, from the interval that its hellos promise. */
    public holdMs: number,
    /** The boot that this one replaced. */
    readonly previous: { boot: number; endedAtMs: number } | undefined,
  ) {}

  takes(feature: number): boolean {
    return (this.features & feature) !== 0
  }

  /** The links that could take over from this one, if it is the one in use. */
  standbysOf(link: Link): Link[] {
    return this.active === link ? this.links.filter((other) => other !== link && other.state === 'up') : []
  }

  /** Every node takes the same carrier of a device, or each flood would have to go out on all of them. */
  isSpareTwin(link: Link): boolean {
    return this.links.some((twin) => twin.state === 'up' && isTwin(twin, link) && twin.carrier.name < link.carrier.name)
  }

  /** Chooses the link to use, after a change of state or of cost. */
  choose(): void {
    const up = this.links.filter(({ state }) => state === 'up')
    const offered = up.filter((link) => !this.isSpareTwin(link))
    const current = offered.find((link) => link === this.active || (this.active && isTwin(link, this.active)))
    // A guess does not displace a measure.
    const rivals = current?.estimator.isMeasured ? offered.filter(({ estimator }) => estimator.isMeasured) : offered
    const [best] = rivals.sort((a, b) => a.costMs - b.costMs)
    this.active = current && best && best.costMs >= STANDBY.takeOverShare * current.costMs ? current : best
  }

  /** While the link in use carries much, those on other devices are timed now and then. */
  measureStandbys(): void {
    const { active } = this
    if (!active?.estimator.isLoaded) return
    for (const standby of this.standbysOf(active))
      if (!isTwin(standby, active) && standby.estimator.takeTurn()) standby.sender.measure()
  }
}

function isTwin(a: Link, b: Link): boolean {
  return areTwins(a.carrier, b.carrier)
}

import type { Address } from '../../base/address.js'
import type { Context } from '../../context/context.js'
import { RecentMap } from '../../base/recent-map.js'
import type { Channel } from './channel.js'
import { LinkEstimator, type Reference } from './estimator.js'
import { Starvation } from './starvation.js'

export const REFERENCE = {
  /** Until anything has been timed: a full frame at 802.11's 36 Mb/s. */
  defaultMs: 0.5,
  /** Of one measure, this node's or a neighbour's. A good link is wanted, so a lower one counts for more. */
  weight: { lower: 0.5, higher: 1 / 32 },
  /** Where the reference is this slow, the links that were timed may be the worst. So others are timed too, by trains. */
  slowMs: 1.5,
  /** The first gap between two such trains, in airtimes of a frame. It doubles up to the second figure. */
  trainGap: { airtimes: 200, maxMs: 64_000 },
  /** A link this many times as fast replaces a slow reference at once, and slow links do not count for a while. */
  leap: { factor: 3, holdMs: 30_000 },
  /** A broadcast is short and goes at the lowest rate. It is reckoned at this share of a full frame's airtime at least. */
  broadcastShare: 0.8,
  /** A weak link often falls silent and comes back, so what is known of it outlasts it. */
  memoryMs: 300_000,
  maxLinks: 4096,
}

/** The estimators of one carrier's links, and what a link that has never been timed is taken to be like. */
export class Estimators implements Reference {
  readonly starvation: Starvation
  private readonly known: RecentMap<Address, LinkEstimator>
  /** From this node's own traffic and from its neighbours' hellos, so that all of a mesh come to reckon alike. */
  knownReferenceMs: number | undefined
  private leaptAtMs = -Infinity
  private train = { atMs: -Infinity, count: 0 }

  constructor(
    private readonly context: Context,
    readonly channel: Channel,
  ) {
    this.starvation = new Starvation(context.clock)
    this.known = new RecentMap(context.clock, REFERENCE.memoryMs, REFERENCE.maxLinks)
  }

  get referenceMs(): number {
    return this.knownReferenceMs ?? REFERENCE.defaultMs
  }

  /** The airtime of a hello or the like. */
  get broadcastMs(): number {
    return Math.max(this.channel.broadcastAirtime.ms, REFERENCE.broadcastShare * this.referenceMs)
  }

  of(address: Address, boot: number): LinkEstimator {
    const known = this.known.get(address)
    const estimator = known?.boot === boot ? known : new LinkEstimator(this.context, this, boot)
    this.known.set(address, estimator)
    return estimator
  }

  measured(airtimeMs: number, likeness: number): void {
    const { leap, slowMs, weight } = REFERENCE
    const nowMs = this.context.clock.now()
    const knownMs = this.knownReferenceMs ?? airtimeMs
    if (knownMs > Math.max(slowMs, leap.factor * airtimeMs)) {
      this.knownReferenceMs = airtimeMs
      this.leaptAtMs = nowMs
    } else if (airtimeMs < leap.factor * knownMs || nowMs - this.leaptAtMs > leap.holdMs) {
      this.knownReferenceMs =
        knownMs * (airtimeMs / knownMs) ** (airtimeMs < knownMs ? weight.lower : weight.higher * likeness)
    }
  }

  /** True if a link that has never been timed is to get a train now. */
  takeTurn(): boolean {
    const { trainGap, slowMs } = REFERENCE
    const { train, referenceMs } = this
    const atMs = this.context.clock.now()
    const gapMs = Math.min(trainGap.maxMs, trainGap.airtimes * referenceMs * 2 ** (train.count - 1))
    if (referenceMs < slowMs || atMs - train.atMs < gapMs) return false
    this.train = { atMs, count: train.count + 1 }
    return true
  }
}

// The second step in improving a route: its destination spreads a distance vector, as far as a cheaper path could lie.
// It changes no route. If the source learns of a path that is enough cheaper, it steers a RREQ along it, and AODV's own
// rules move the route there, both ways. So a wrong cost can give a poor route, but never a loop.
import { type Address, pairKey } from '../../base/address.js'
import { Timer } from '../../base/clock.js'
import { RecentMap } from '../../base/recent-map.js'
import { type Advert, encodeCostMessage, type Survey } from '../../wire/cost.js'
import { ahead16 } from '../../wire/serial.js'
import type { AodvState } from './state.js'

export const ADVERTS = {
  /** Hysteresis: a route moves to a path that costs less than this share of its own. */
  moveShare: 0.78,
  /** Or less than this share, if the moving average of the rounds agrees, as in Babel (RFC 8966, appendix A.3). */
  lasting: { moveShare: 0.94, weight: 0.3, maxShare: 1.2 },
  /** A destination advertises when its route's cost has changed by this factor, and else ever less often. */
  change: 1.12,
  gapMs: { min: 200, max: 2000 },
  /** A node passes an advert on if a path through it could cost less than this share of the route's. */
  reach: 1.1,
  /** It first waits this long for each unit of the link's cost, so that the cheapest way is heard of first. */
  waitAUnitMs: 5,
  maxWaitMs: 50,
  /** It speaks once more in a round if it then hears of a way that is this much cheaper. */
  correctionShare: 0.85,
  /** The source waits this long after an advert, for others. */
  settleMs: 25,
  /** A broadcast is easily lost, so a neighbour's offer of an earlier round stands for this long. */
  offerMs: 1200,
  /** Adverts may take this share of the airtime that a node hears, reckoned over this time. */
  budget: { share: 0.028, memoryMs: 2000 },
  memoryMs: 5000,
  maxRoutes: 1024,
  maxOffers: 32,
}

/** What this node has heard for one source and destination. */
interface Vector {
  advert: Advert
  ttl: number
  heardAtMs: number
  readonly offers: Map<Address, { costMs: number; round: number; atMs: number }>
  /** What it has passed on in this round. */
  told: { costMs: number; times: number }
  /** At the source: what the cheapest way has cost in the latest rounds, as a share of the route. */
  meanShare: number
  readonly timer: Timer
}

function isWorthMoving(vector: Vector, costMs: number): boolean {
  const { moveShare, lasting } = ADVERTS
  const share = costMs / vector.advert.boundMs
  const isNewRound = vector.told.costMs === Infinity
  vector.told.costMs = costMs
  if (isNewRound) vector.meanShare += (Math.min(lasting.maxShare, share) - vector.meanShare) * lasting.weight
  return share < moveShare || Math.max(share, vector.meanShare) < lasting.moveShare
}

export class Adverts {
  private readonly vectors: RecentMap<number, Vector>
  private readonly latest: RecentMap<Address, Vector>
  private readonly advertised: RecentMap<Address, { costMs: number; atMs: number; gapMs: number }>
  private round = 0
  private load = { airtimeMs: 0, atMs: -Infinity }
  private isStopped = false

  constructor(private readonly state: AodvState) {
    this.vectors = new RecentMap(state.context.clock, ADVERTS.memoryMs, ADVERTS.maxRoutes)
    this.latest = new RecentMap(state.context.clock, ADVERTS.memoryMs, ADVERTS.maxRoutes)
    this.advertised = new RecentMap(state.context.clock, ADVERTS.memoryMs, ADVERTS.maxRoutes)
  }

  /** The next hop of the cheapest known way, by the adverts for this source if there are any, or else by the latest. */
  cheapestTo(destination: Address, source?: Address): { via: Address; isFresh: boolean } | undefined {
    const vector =
      (source === undefined ? undefined : this.vectors.get(pairKey(source, destination))) ??
      this.latest.get(destination)
    const ageMs = this.state.context.clock.now() - (vector?.heardAtMs ?? -Infinity)
    const best = vector && ageMs < ADVERTS.memoryMs ? this.cheapest(vector) : undefined
    return best && { via: best.via, isFresh: ageMs < ADVERTS.offerMs }
  }

  /** A survey has reached this node, its destination. */
  surveyed({ source, destination, costMs, isBulk }: Survey): void {
    const { context, host, tuning } = this.state
    const atMs = context.clock.now()
    const last = this.advertised.get(source)
    const hasChanged = !last || Math.max(costMs / last.costMs, last.costMs / costMs) > ADVERTS.change
    if ((!hasChanged && atMs - last.atMs < last.gapMs) || this.share(0) > ADVERTS.budget.share) return
    const gapMs = hasChanged ? ADVERTS.gapMs.min : Math.min(ADVERTS.gapMs.max, 2 * last.gapMs)
    this.advertised.set(source, { costMs, atMs, gapMs })
    const advert = { source, destination, costMs: 0, boundMs: costMs, round: ++this.round, via: destination, isBulk }
    host.flood(encodeCostMessage(tuning.netDiameter, { type: 'advert', ...advert }))
    if (isBulk && costMs > 1.5 * host.unitCostMs()) host.watchCosts()
  }

  receive(advert: Advert, ttl: number, from: Address): void {
    const { context, host } = this.state
    const { source, destination, round } = advert
    this.share(host.broadcastMs(from))
    if (destination === context.address) return
    const atMs = context.clock.now()
    const key = pairKey(source, destination)
    const vector = this.vectors.get(key) ?? this.create(key, advert)
    const newer = atMs - vector.heardAtMs > ADVERTS.offerMs ? 1 : ahead16(round, vector.advert.round)
    if (newer < 0) return
    if (newer > 0) {
      Object.assign(vector, { advert, ttl, told: { costMs: Infinity, times: 0 } })
      for (const [neighbour, offer] of vector.offers)
        if (atMs - offer.atMs > ADVERTS.offerMs) vector.offers.delete(neighbour)
    }
    vector.heardAtMs = atMs
    this.latest.set(destination, vector)
    if (advert.via === context.address) return void vector.offers.delete(from)
    if (vector.offers.size < ADVERTS.maxOffers) vector.offers.set(from, { costMs: advert.costMs, round, atMs })
    if (source === context.address) return vector.timer.setAfter(ADVERTS.settleMs)
    const waitMs = (ADVERTS.waitAUnitMs * host.costMs(from)) / host.unitCostMs()
    vector.timer.setWithin(Math.min(ADVERTS.maxWaitMs, waitMs) + ADVERTS.waitAUnitMs * context.random())
  }

  stop(): void {
    this.isStopped = true
  }

  private create(key: number, advert: Advert): Vector {
    const timer = new Timer(this.state.context.clock, () => this.settle(vector))
    const told = { costMs: Infinity, times: 0 }
    const vector: Vector = { advert, ttl: 0, heardAtMs: -Infinity, offers: new Map(), told, meanShare: 1, timer }
    this.vectors.set(key, vector)
    return vector
  }

  private settle(vector: Vector): void {
    const { context, host, outbox } = this.state
    const { advert, told, ttl } = vector
    const best = this.cheapest(vector)
    if (!best || this.isStopped) return
    const unitMs = host.unitCostMs()
    if (advert.source === context.address) {
      if (advert.isBulk && advert.boundMs > 1.5 * unitMs) host.watchCosts()
      if (told.times > 0 || !isWorthMoving(vector, best.costMs)) return
      told.times++
      vector.meanShare = 1
      if (outbox.steer(advert.destination, best.via, 'cheapest')) context.counters.routesImproved++
      return
    }
    if (best.costMs + unitMs > ADVERTS.reach * advert.boundMs) return
    if (advert.isBulk) host.watchCosts()
    const isNews = told.times < 2 && best.costMs < ADVERTS.correctionShare * told.costMs
    if (!isNews || ttl <= 1 || this.share(0) > 2 * ADVERTS.budget.share) return
    vector.told = { costMs: best.costMs, times: told.times + 1 }
    host.flood(encodeCostMessage(ttl - 1, { ...advert, ...best }))
  }

  private cheapest({ offers }: Vector): { via: Address; costMs: number } | undefined {
    const { host } = this.state
    let best: { via: Address; costMs: number } | undefined
    for (const [via, offer] of offers) {
      const costMs = offer.costMs + host.costMs(via)
      if (costMs < (best?.costMs ?? Infinity)) best = { via, costMs }
    }
    return best
  }

  /** Adds this much to the airtime that adverts have taken of late, and returns their share. */
  private share(airtimeMs: number): number {
    const { memoryMs } = ADVERTS.budget
    const atMs = this.state.context.clock.now()
    this.load = { airtimeMs: airtimeMs + this.load.airtimeMs * Math.exp((this.load.atMs - atMs) / memoryMs), atMs }
    return this.load.airtimeMs / memoryMs
  }
}

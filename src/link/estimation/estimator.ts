// One cost for a link: the expected airtime of a full frame, as in ETT (Draves and others) and RFC 7779.
//
// A link that carries much is timed by its own traffic. One that does not is judged by its hellos: they go at the lowest
// rate with no retry, so a radio that misses some of them is far down its range of rates, and retries much even there.
import type { Context } from '../../context/context.js'
import { type Hello, IS_CONTENDED, STARVED_HOPS } from '../../wire/hello.js'
import type { Channel } from './channel.js'
import type { SentFrame } from './sent-frame.js'
import { Airtime } from './airtime.js'
import { HelloDelivery } from './delivery.js'
import { LossRate } from './loss-rate.js'
import type { Starvation } from './starvation.js'

export const ESTIMATOR = {
  /** Airtime grows with these powers of 1 / delivery: by the lower rate, and by the radio's retries. */
  ratePower: 3,
  retryPower: 3.5,
  minDelivery: 0.1,
  /** A frame that ARQ sends again also holds up those behind it, so loss counts with this power. */
  lossPower: 2,
  /** Of one frame. The way back may carry few, so each counts for more, and a run of losses for this many at most. */
  lossWeight: { outbound: 1 / 32, inbound: 1 / 16, lasting: 1 / 128, steady: 1 / 512 },
  maxRun: 3,
  /** The channel is contended if a quarter of the queued frames take this many times their own airtime. */
  contention: 1.6,
  /** Frames that seem to take less than this have left a token bucket together, and for a while uneven gaps are its doing. */
  burst: { airtimeMs: 0.38, memoryMs: 1000 },
  /** A measure of this many samples counts for half. The first are of a radio that has yet to find its rate. */
  halfTrustSamples: 12,
  /** A measure fades once the traffic stops, and the more slowly the worse it was beside the carrier's other links. */
  measureHalfLifeMs: 1000,
  /** For this long, a link's airtime can be no more than the mean gap that its queued frames have shown. */
  ceilingMs: 400,
  /** A link is loaded for this long after its traffic has been timed. */
  loadedMs: 1000,
  /** Probes are reckoned for this loss until frames show better, and for the second at least where they cost others nothing. */
  probeLoss: { initial: 0.15, uncontended: 0.1 },
  /** A standby link is timed by a train of probes ever less often. */
  trainGapMs: { min: 4000, max: 64_000 },
}

/** What the links of one carrier know together. */
export interface Reference {
  /** The airtime of a full frame on a good link. */
  readonly referenceMs: number
  readonly channel: Channel
  readonly starvation: Starvation
  /** `likeness`, up to 1, is how much the link is like a good one. */
  measured(airtimeMs: number, likeness: number): void
}

export class LinkEstimator {
  readonly inbound: HelloDelivery
  /** The share of this node's hellos that the neighbour gets, if it says. */
  private outbound: number | undefined
  private readonly sentLoss = new LossRate(ESTIMATOR.lossWeight.outbound)
  private readonly receivedLoss = new LossRate(ESTIMATOR.lossWeight.inbound)
  private readonly steadyReceivedLoss = new LossRate(ESTIMATOR.lossWeight.steady)
  private lastingLoss = ESTIMATOR.probeLoss.initial
  private airtime: Airtime | undefined
  /** The airtime that was last measured, less what lost hellos accounted for then. */
  private measure: { airtimeMs: number; meanGapMs: number; baseMs: number; trust: number; atMs: number } | undefined
  private burstAtMs = -Infinity
  private train = { dueMs: -Infinity, gapMs: ESTIMATOR.trainGapMs.min }

  constructor(
    private readonly context: Context,
    private readonly reference: Reference,
    readonly boot: number,
  ) {
    this.inbound = new HelloDelivery(context.clock)
  }

  get costMs(): number {
    const { ratePower, retryPower, lossPower } = ESTIMATOR
    const passing = (1 - this.loss) * (1 - this.inboundLoss)
    const airtimeMs = this.baseMs * this.delivery ** -(ratePower + retryPower)
    return Math.min(airtimeMs, this.ceilingMs) * passing ** -lossPower
  }

  /** The share of its frames that ARQ had to send again, of late. */
  get loss(): number {
    return this.sentLoss.at(this.context.clock.now())
  }

  /** The same for the neighbour's frames. Its acknowledgements fare no better. */
  get inboundLoss(): number {
    return this.receivedLoss.at(this.context.clock.now())
  }

  /** The chance that a probe, or its answer, is lost. A radio retries these, so hellos that collide say nothing of it. */
  get probeLoss(): number {
    const unseen = this.isContended ? 0 : Math.max(ESTIMATOR.probeLoss.uncontended, 1 - this.delivery)
    return Math.max(this.lastingLoss, this.loss, this.inboundLoss, unseen)
  }

  /** The share of the neighbour's frames that are lost, over some hundreds. */
  get steadyLoss(): number {
    return this.steadyReceivedLoss.at(this.context.clock.now())
  }

  get isContended(): boolean {
    return this.reference.channel.isContended
  }

  /** The least time between two full frames that leaves a starved link nearby its share. */
  get yieldGapMs(): number {
    return this.isContended ? this.reference.starvation.gapMs(this.measure?.airtimeMs ?? 0) : 0
  }

  get isMeasured(): boolean {
    return this.measure !== undefined
  }

  get isLoaded(): boolean {
    return this.context.clock.now() - (this.measure?.atMs ?? -Infinity) < ESTIMATOR.loadedMs
  }

  /** `index` is this node's place in the hello's list, or -1. */
  helloHeard(hello: Hello, index: number): void {
    this.inbound.helloHeard(hello)
    this.outbound = hello.extension?.deliveries[index]
    const features = hello.extension?.features ?? 0
    if (features & IS_CONTENDED) this.reference.channel.contentionTold(hello.intervalMs)
    this.reference.starvation.told((features & STARVED_HOPS.mask) >> STARVED_HOPS.shift)
    if (hello.extension?.airtimeMs) this.reference.measured(hello.extension.airtimeMs, 1)
  }

  /** A numbered frame has come, after `missed` others that did not. For one that is only late, that is negative. */
  frameHeard(missed: number, nowMs: number): void {
    for (let count = Math.min(missed, ESTIMATOR.maxRun); count > 0; count--) this.receivedLoss.add(1, nowMs)
    this.receivedLoss.add(missed < 0 ? -1 : 0, nowMs)
    this.steadyReceivedLoss.add(Math.sign(missed), nowMs)
  }

  /** ARQ has learnt the fate of one frame. */
  frameEnded(isLost: boolean, nowMs: number): void {
    this.sentLoss.add(Number(isLost), nowMs)
    this.lastingLoss += (Number(isLost) - this.lastingLoss) * ESTIMATOR.lossWeight.lasting
  }

  /** Jitter on a longer path spreads the gaps too, so they show contention only if it `mayBeRadio`. */
  answered(frames: SentFrame[], mayBeRadio: boolean): void {
    const { clock, maxFrameBytes } = this.context
    const { ratePower, retryPower, contention, halfTrustSamples } = ESTIMATOR
    const atMs = clock.now()
    const timed = (this.airtime ??= new Airtime(maxFrameBytes)).add(frames, atMs)
    if (!timed) return
    const { airtimeMs, gapMs, meanGapMs, samples } = timed
    const { delivery } = this
    if (airtimeMs < ESTIMATOR.burst.airtimeMs) this.burstAtMs = atMs
    const isUneven = atMs - this.burstAtMs > ESTIMATOR.burst.memoryMs && gapMs > contention * airtimeMs
    if (mayBeRadio && isUneven && samples >= halfTrustSamples) this.reference.channel.contentionSeen()
    if (this.isContended && samples >= halfTrustSamples) this.reference.starvation.timed(airtimeMs, meanGapMs)
    // With the channel to itself, a link shows its retries in its gaps too, and hellos have nothing to add.
    const baseMs = airtimeMs * delivery ** (ratePower + (this.isContended ? 0 : retryPower))
    this.measure = { airtimeMs, meanGapMs, baseMs, trust: samples / (samples + halfTrustSamples), atMs }
    this.reference.measured(airtimeMs, delivery ** ratePower)
  }

  /** True if a train of probes is due, which is then taken as sent. */
  takeTurn(): boolean {
    const { train } = this
    const nowMs = this.context.clock.now()
    if (nowMs < train.dueMs || this.isLoaded) return false
    this.train = { dueMs: nowMs + train.gapMs, gapMs: Math.min(ESTIMATOR.trainGapMs.max, 2 * train.gapMs) }
    return true
  }

  /** Path loss is the same both ways, so each direction's hellos are evidence for both. */
  get delivery(): number {
    const { delivery } = this.inbound
    return Math.max(ESTIMATOR.minDelivery, Math.sqrt(delivery * (this.outbound ?? delivery)))
  }

  /** Hellos that collide make a link look worse than its own frames show it can be. */
  private get ceilingMs(): number {
    const { measure } = this
    if (!measure || !this.isContended || this.context.clock.now() - measure.atMs > ESTIMATOR.ceilingMs) return Infinity
    return Math.max(measure.airtimeMs, measure.meanGapMs)
  }

  private get baseMs(): number {
    const { referenceMs } = this.reference
    if (!this.measure) return referenceMs
    const { baseMs, trust, atMs } = this.measure
    const ratio = baseMs / referenceMs
    return referenceMs * ratio ** (trust * this.faded(atMs, ESTIMATOR.measureHalfLifeMs * Math.max(1, ratio) ** 2))
  }

  private faded(sinceMs: number, halfLifeMs: number): number {
    return 0.5 ** ((this.context.clock.now() - sinceMs) / halfLifeMs)
  }
}

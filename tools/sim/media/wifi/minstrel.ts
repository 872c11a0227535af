// Minstrel, Linux's rate control for 802.11a and g. It keeps each rate's chance of success, sends at the rate of best
// throughput, falls back along a retry chain, and spends a tenth of the frames on looking at other rates.
import { at } from '../../../at.js'
import type { MediumHost } from '../medium.js'
import { ACK_BYTES, BACKOFF, LOWEST_RATE, type Rate, RATES, SIFS_MS } from './ofdm.js'
import type { RateControl } from './rate-control.js'

const UPDATE_MS = 100
/** Of the latest interval, in the moving average. */
const WEIGHT = 0.25
const SAMPLE_SHARE = 0.1
/** Rates are compared by their airtime for a frame of this size. */
const TYPICAL_BYTES = 1200
/** A rate's retries in one stage of the chain take no longer than this. */
const STAGE_MS = 6
/** Outside these chances there is little to learn of a rate, so it gets few samples in an interval, and few attempts. */
const SETTLED = { below: 0.1, above: 0.95, samples: 4, attempts: 2 }
/** A slower rate is sampled only after the best has failed, unless it has not been tried for this many intervals. */
const STALE_INTERVALS = 20

class RateRecord {
  attempts = 0
  successes = 0
  chance = 0
  idleIntervals = 0
  samplesLeft = Infinity
  stageAttempts: number
  private hasWorked = false
  private readonly airtimeMs: number
  private readonly mostAttempts: number

  constructor(readonly rate: Rate) {
    this.airtimeMs = rate.airtimeMs(TYPICAL_BYTES)
    this.stageAttempts = this.mostAttempts = attemptsInStage(this.airtimeMs)
  }

  get throughput(): number {
    return this.chance / this.airtimeMs
  }

  endInterval(): void {
    this.idleIntervals = this.attempts > 0 ? 0 : this.idleIntervals + 1
    if (this.attempts > 0) this.chance += (this.hasWorked ? WEIGHT : 1) * (this.successes / this.attempts - this.chance)
    this.hasWorked ||= this.successes > 0
    this.attempts = this.successes = 0
    const isSettled = this.chance < SETTLED.below || this.chance > SETTLED.above
    this.samplesLeft = isSettled ? SETTLED.samples : Infinity
    this.stageAttempts = isSettled ? SETTLED.attempts : this.mostAttempts
  }
}

/** Minstrel reckons with the mean back-off of a window that starts at 31 slots, whatever the radio's is. */
function attemptsInStage(airtimeMs: number): number {
  const attemptMs = airtimeMs + SIFS_MS + LOWEST_RATE.airtimeMs(ACK_BYTES)
  let retries = 0
  for (let totalMs = attemptMs; ; retries++) {
    totalMs += attemptMs + (BACKOFF.slotMs * (32 * 2 ** retries - 1)) / 2
    if (totalMs > STAGE_MS) return retries
  }
}

export class Minstrel implements RateControl {
  private readonly records = RATES.map((rate) => new RateRecord(rate))
  private readonly lowest = at(this.records, 0)
  private best = this.lowest
  private secondBest = this.lowest
  private surest = this.lowest
  private updateAtMs: number
  /** Each frame earns a share of a sample. */
  private samplesOwed = -SAMPLE_SHARE
  private unsampled: RateRecord[] = []
  private chain: RateRecord[] = []
  /** The attempt, from 0, at which the present frame tries a sample. */
  private sampleAttempt = Infinity

  constructor(private readonly host: MediumHost) {
    this.updateAtMs = host.clock.now() + UPDATE_MS
  }

  retryChain(): Rate[] {
    const { best } = this
    const sample = this.samplesOwed >= 0 ? this.nextSample() : undefined
    let stages = [best, this.secondBest]
    this.sampleAttempt = Infinity
    if (sample && sample.rate.mbit < best.rate.mbit && sample.idleIntervals < STALE_INTERVALS) {
      stages = [best, sample]
      this.sampleAttempt = best.stageAttempts
    } else if (sample && sample.samplesLeft-- > 0) {
      stages = [sample, best]
      this.sampleAttempt = 0
    }
    this.chain = []
    for (const record of [...stages, this.surest, this.lowest]) {
      for (let attempt = 0; attempt < record.stageAttempts; attempt++) this.chain.push(record)
    }
    return this.chain.map(({ rate }) => rate)
  }

  report(attempts: number, isAcknowledged: boolean): void {
    for (let attempt = 0; attempt < attempts; attempt++) at(this.chain, attempt).attempts++
    if (isAcknowledged) at(this.chain, attempts - 1).successes++
    // Without a ceiling, a link that worsens would meet a burst of all the samples that were put off.
    const owed = Math.min(2 * RATES.length, this.samplesOwed + SAMPLE_SHARE)
    this.samplesOwed = attempts > this.sampleAttempt ? owed - 1 : owed
    if (this.host.clock.now() >= this.updateAtMs) this.update()
  }

  /** Every rate in turn, in random order. */
  private nextSample(): RateRecord {
    if (this.unsampled.length === 0) this.unsampled = [...this.records]
    return at(this.unsampled.splice(Math.floor(this.unsampled.length * this.host.random()), 1), 0)
  }

  private update(): void {
    this.updateAtMs = this.host.clock.now() + UPDATE_MS
    for (const record of this.records) record.endInterval()
    const ranked = this.records.toSorted((a, b) => b.throughput - a.throughput)
    this.best = at(ranked, 0)
    this.secondBest = at(ranked, 1).chance > 0 ? at(ranked, 1) : this.lowest
    this.surest =
      ranked.find(({ chance }) => chance >= SETTLED.above) ?? ranked.reduce((a, b) => (b.chance > a.chance ? b : a))
  }
}

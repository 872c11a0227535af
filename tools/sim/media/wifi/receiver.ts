import type { Random } from '../../../../src/base/random.js'
import type { WifiRadio } from '../../../scenario/model.js'
import { DETECTION_MS, fromDb, PREAMBLE_MS, type Rate } from './ofdm.js'

/** A preamble is found only this far above the noise and the other signals: 4 dB. */
const DETECTION_SINR = fromDb(4)
/** With this mean, no frame is free of errors. */
const HOPELESS_ERRORS = 20

export interface Signal {
  readonly rate: Rate
  readonly startMs: number
}

/** `garbled` was locked on to and had errors. `missed` was no more than energy. */
export type Reception = 'decoded' | 'garbled' | 'missed'

/**
 * One radio's physical layer. It locks on to the first preamble that it finds and stays with that frame, however strong
 * a later one is. Every other signal adds to the noise for as long as it lasts.
 */
export class Receiver {
  isSending = false
  private signals = 0
  private totalMw = 0
  private locked: Signal | undefined
  private lockedMw = 0
  /** The mean number of errors in the locked frame, up to `countedMs`. */
  private errors = 0
  private countedMs = 0
  /** When it last sent, or had more than one signal. */
  private crowdedAtMs = -Infinity
  private readonly noiseMw: number
  private readonly sensitivityMw: number
  private readonly energyDetectMw: number

  constructor(
    radio: WifiRadio,
    private readonly random: Random,
  ) {
    this.noiseMw = fromDb(radio.noiseDbm)
    this.sensitivityMw = fromDb(radio.sensitivityDbm)
    this.energyDetectMw = fromDb(radio.energyDetectDbm)
  }

  /** Clear channel assessment. */
  get isBusy(): boolean {
    return this.isSending || this.locked !== undefined || this.totalMw >= this.energyDetectMw
  }

  /** Whether this signal, which has just ended, met another here. */
  hasCollided(signal: Signal): boolean {
    return this.isSending || this.crowdedAtMs > signal.startMs
  }

  startSending(): void {
    this.isSending = true
    this.locked = undefined
  }

  stopSending(nowMs: number): void {
    this.isSending = false
    this.crowdedAtMs = nowMs
  }

  signalStarts(signal: Signal, powerMw: number): void {
    const nowMs = signal.startMs
    this.countErrors(nowMs)
    this.signals++
    this.totalMw += powerMw
    // Of preambles that come together, one is found only if it stands out.
    if (this.locked && nowMs - this.locked.startMs < DETECTION_MS && this.sinrOf(this.lockedMw) < DETECTION_SINR)
      this.locked = undefined
    if (this.locked || this.isSending || powerMw < this.sensitivityMw || this.sinrOf(powerMw) < DETECTION_SINR) return
    this.locked = signal
    this.lockedMw = powerMw
    this.errors = 0
    this.countedMs = nowMs + PREAMBLE_MS
  }

  signalEnds(signal: Signal, powerMw: number, nowMs: number): Reception {
    this.countErrors(nowMs)
    if (--this.signals > 0) this.crowdedAtMs = nowMs
    // Rounding must not build up.
    this.totalMw = this.signals === 0 ? 0 : this.totalMw - powerMw
    if (this.locked !== signal) return 'missed'
    this.locked = undefined
    if (this.errors === 0) return 'decoded'
    return this.errors < HOPELESS_ERRORS && this.random() < Math.exp(-this.errors) ? 'decoded' : 'garbled'
  }

  private sinrOf(powerMw: number): number {
    return powerMw / (this.noiseMw + Math.max(0, this.totalMw - powerMw))
  }

  private countErrors(nowMs: number): void {
    if (!this.locked || nowMs <= this.countedMs) return
    this.errors += this.locked.rate.errorsIn(nowMs - this.countedMs, this.sinrOf(this.lockedMw))
    this.countedMs = nowMs
  }
}

import { at } from '../../../at.js'
import type { Radio, WifiRadio } from '../../../scenario/model.js'
import { Backoff } from '../backoff.js'
import type { DropCause, MediumHost } from '../medium.js'
import { DriverQueue, type Queued } from './driver-queue.js'
import { Minstrel } from './minstrel.js'
import { BACKOFF, DIFS_MS, EIFS_MS, LOWEST_RATE, type Rate, RATES } from './ofdm.js'
import { fixedRate, type RateControl } from './rate-control.js'
import { Receiver, type Reception, type Signal } from './receiver.js'

const BROADCAST = fixedRate(LOWEST_RATE, 1)

/** The frame at the head of the queue, on its way along its retry chain. */
interface Exchange {
  queued: Queued
  control: RateControl
  chain: Rate[]
  attempts: number
}

/** One node's distributed coordination function: when to send, at which rate, and whether to try again. */
export class Mac {
  isOn = true
  readonly receiver: Receiver
  readonly queue: DriverQueue
  private readonly backoff: Backoff
  private readonly rateControls = new Map<number, RateControl>()
  private readonly fixed: RateControl | undefined
  private exchange: Exchange | undefined
  /** The network allocation vector: the medium is kept for another's ACK until then. */
  private navEndMs = -Infinity
  /** When the medium will have been idle for long enough. */
  private quietAtMs = -Infinity

  constructor(
    readonly node: number,
    private readonly host: MediumHost,
    private readonly radio: Radio,
    wifi: WifiRadio,
    private readonly transmit: (queued: Queued, rate: Rate) => void,
  ) {
    this.receiver = new Receiver(wifi, host.random)
    this.queue = new DriverQueue(host, radio)
    this.backoff = new Backoff(host, BACKOFF, () => this.sendNext())
    const rate = RATES.find(({ mbit }) => 1e6 * mbit === wifi.fixedRateBps)
    this.fixed = rate && fixedRate(rate)
  }

  enqueue(frame: Buffer, to: number | undefined): void {
    if (!this.isOn) return
    this.queue.add(frame, to)
    if (this.exchange || this.backoff.isPending) return
    if (!this.receiver.isBusy && this.host.clock.now() >= this.quietAtMs) this.sendNext()
    else this.backOff()
  }

  /** An attempt is over. `failure` is why no ACK came. */
  finish(queued: Queued, failure: DropCause | undefined): void {
    const { exchange } = this
    if (exchange?.queued !== queued) return
    const isRetried = failure !== undefined && exchange.attempts < exchange.chain.length
    if (isRetried) {
      this.backoff.adapt(true)
    } else {
      this.endExchange(failure === undefined)
      this.queue.removeHead(failure)
    }
    this.quietAtMs = Math.max(this.quietAtMs, this.host.clock.now() + DIFS_MS)
    this.backOff()
    if (failure && !isRetried && queued.to !== undefined && this.radio.failureReports)
      this.host.sendFailed(this.node, queued.to, [queued.frame])
  }

  setPower(isOn: boolean): void {
    this.isOn = isOn
    while (this.queue.length > 0) this.queue.removeHead('linkDown')
    this.exchange = undefined
    this.rateControls.clear()
    this.backoff.cancel()
    this.backoff.adapt(false)
  }

  startSending(nowMs: number): void {
    this.receiver.startSending()
    this.backoff.pause(nowMs, true)
  }

  stopSending(nowMs: number): void {
    this.receiver.stopSending(nowMs)
    this.resume(nowMs, DIFS_MS)
  }

  signalStarts(signal: Signal, powerMw: number): void {
    const { receiver } = this
    const wasBusy = receiver.isBusy
    receiver.signalStarts(signal, powerMw)
    if (receiver.isBusy) this.backoff.pause(signal.startMs, false)
    else if (wasBusy) this.resume(signal.startMs, DIFS_MS)
  }

  /** `reservedMs` is the frame's Duration field: how long its ACK will take. */
  signalEnds(signal: Signal, powerMw: number, nowMs: number, reservedMs: number): Reception {
    const wasBusy = this.receiver.isBusy
    const reception = this.receiver.signalEnds(signal, powerMw, nowMs)
    if (reception === 'decoded') {
      this.navEndMs = Math.max(this.navEndMs, nowMs + reservedMs)
      // A good frame also ends the longer wait after a garbled one.
      this.quietAtMs = this.navEndMs + DIFS_MS
    }
    if (wasBusy) this.resume(nowMs, reception === 'garbled' ? EIFS_MS : DIFS_MS)
    return reception
  }

  /** The medium may have turned idle. */
  private resume(nowMs: number, waitMs: number): void {
    this.quietAtMs = Math.max(this.quietAtMs, nowMs + waitMs)
    if (!this.receiver.isBusy) this.backoff.resume(this.quietAtMs)
  }

  private backOff(): void {
    this.backoff.draw()
    this.resume(this.host.clock.now(), 0)
  }

  private sendNext(): void {
    const queued = this.queue.head()
    if (!queued) return this.endExchange(false)
    const control = this.rateControlFor(queued.to)
    // A frame may grow too old between two attempts. The retry count is the station's, so the next frame takes it over.
    if (this.exchange?.control !== control) this.endExchange(false)
    const exchange = (this.exchange ??= { queued, control, chain: control.retryChain(), attempts: 0 })
    exchange.queued = queued
    this.transmit(queued, at(exchange.chain, exchange.attempts++))
  }

  private endExchange(isAcknowledged: boolean): void {
    this.exchange?.control.report(this.exchange.attempts, isAcknowledged)
    this.exchange = undefined
    this.backoff.adapt(false)
  }

  private rateControlFor(to: number | undefined): RateControl {
    if (to === undefined) return BROADCAST
    let control = this.fixed ?? this.rateControls.get(to)
    if (!control) this.rateControls.set(to, (control = new Minstrel(this.host)))
    return control
  }
}

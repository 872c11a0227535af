import { carriesPacket } from '../../../src/wire/frame.js'
import type { Radio } from '../../scenario/model.js'
import { Backoff } from './backoff.js'
import { BACKOFF, MAX_ATTEMPTS } from './dcf.js'
import type { DropCause, MediumHost } from './medium.js'

export interface Outgoing {
  frame: Buffer
  /** Undefined for a broadcast. */
  to: number | undefined
  /** 802.11's two retry counts. */
  failures: Record<keyof typeof MAX_ATTEMPTS, number>
  /** It has arrived, whatever became of the ACK. */
  isDelivered: boolean
}

/** One node's 802.11 MAC: its queue, back-off and retries. The channel tells it what it hears. */
export class Station {
  isOn = true
  isSending = false
  /** The transmissions that it senses. */
  signals = 0
  /** When the medium will have been idle for long enough, as far as it knows. */
  quietAtMs = -Infinity
  private queue: Outgoing[] = []
  private queuedBytes = 0
  private current: Outgoing | undefined
  private readonly backoff: Backoff

  constructor(
    readonly node: number,
    private readonly host: MediumHost,
    private readonly radio: Radio,
    /** As in ns-2. A daemon's driver cannot tell its frames apart, and sends them in order. */
    private readonly putsRoutingFirst: boolean,
    private readonly transmit: (outgoing: Outgoing) => void,
  ) {
    this.backoff = new Backoff(host, BACKOFF, () => this.sendNext())
  }

  get queuedFrames(): number {
    return this.queue.length
  }

  /** False if it was switched off meanwhile. */
  isAttempting(outgoing: Outgoing): boolean {
    return outgoing === this.current
  }

  enqueue(frame: Buffer, to: number | undefined): void {
    const { queue, radio } = this
    const outgoing = { frame, to, failures: { short: 0, long: 0 }, isDelivered: false }
    const goesFirst = this.putsRoutingFirst && !carriesPacket(frame)
    const behind = goesFirst ? queue.findIndex((other) => carriesPacket(other.frame)) : -1
    if (behind < 0) queue.push(outgoing)
    else queue.splice(behind, 0, outgoing)
    this.queuedBytes += frame.length
    const waitMs = (8000 * (this.queuedBytes - frame.length)) / radio.rateBps
    if ('frames' in radio.queue ? queue.length > radio.queue.frames : waitMs > radio.queue.ms)
      this.drop(queue.splice(-1), 'queue')
    if (this.backoff.isPending || this.current) return
    if (this.signals === 0 && !this.isSending && this.host.clock.now() >= this.quietAtMs) this.sendNext()
    else this.backOff()
  }

  /** The medium has turned busy. */
  pause(nowMs: number): void {
    this.backoff.pause(nowMs, this.isSending)
  }

  /** The medium may have turned idle. */
  resume(nowMs: number): void {
    if (this.signals === 0 && !this.isSending) this.backoff.resume(Math.max(nowMs, this.quietAtMs))
  }

  /** An attempt is over. `failure` is why no CTS or ACK came. */
  finish(outgoing: Outgoing, failure: DropCause | undefined, count: keyof typeof MAX_ATTEMPTS = 'short'): void {
    if (outgoing !== this.current) return
    const isRetried = failure !== undefined && ++outgoing.failures[count] < MAX_ATTEMPTS[count]
    this.backoff.adapt(isRetried)
    if (!isRetried) this.current = undefined
    this.backOff()
    if (isRetried || failure === undefined || outgoing.to === undefined) return
    if (!outgoing.isDelivered) this.host.dropped(outgoing.frame, failure)
    if (!this.radio.failureReports) return
    // As in ns-2, routing then takes out all that waits for that neighbour.
    const stranded = this.queue.filter(({ to }) => to === outgoing.to)
    this.queue = this.queue.filter(({ to }) => to !== outgoing.to)
    this.drop(stranded, failure)
    this.host.sendFailed(this.node, outgoing.to, [outgoing.frame, ...stranded.map(({ frame }) => frame)])
  }

  setPower(isOn: boolean): void {
    this.isOn = isOn
    this.drop(this.queue.splice(0), 'linkDown')
    this.current = undefined
    this.backoff.cancel()
  }

  private backOff(): void {
    this.backoff.draw()
    this.resume(this.host.clock.now())
  }

  private sendNext(): void {
    if (!this.current) {
      this.current = this.queue.shift()
      if (!this.current) return
      this.queuedBytes -= this.current.frame.length
    }
    this.transmit(this.current)
  }

  private drop(removed: Outgoing[], cause: DropCause): void {
    for (const { frame, to } of removed) {
      this.queuedBytes -= frame.length
      if (to !== undefined) this.host.dropped(frame, cause)
    }
  }
}

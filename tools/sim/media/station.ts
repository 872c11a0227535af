import { Timer } from '../../../src/clock.js'
import { carriesPacket } from '../../../src/wire/frame.js'
import type { Radio } from '../../scenario/model.js'
import { MAX_ATTEMPTS, MAX_WINDOW_SLOTS, MIN_WINDOW_SLOTS, PROPAGATION_MS, SLOT_MS } from './dcf.js'
import type { DropCause, MediumHost } from './medium.js'

export interface Outgoing {
  frame: Buffer
  /** Undefined for a broadcast. */
  to: number | undefined
  attempts: number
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
  private windowSlots = MIN_WINDOW_SLOTS
  /** Back-off still to count. Negative if there is none. */
  private slots = -1
  private countsFromMs = 0
  private readonly timer: Timer

  constructor(
    readonly node: number,
    private readonly host: MediumHost,
    private readonly radio: Radio,
    private readonly transmit: (outgoing: Outgoing) => void,
  ) {
    this.timer = new Timer(host.clock, () => {
      this.slots = -1
      this.sendNext()
    })
  }

  get queuedFrames(): number {
    return this.queue.length
  }

  enqueue(frame: Buffer, to: number | undefined): void {
    const { queue, radio } = this
    const outgoing = { frame, to, attempts: 0, isDelivered: false }
    // Routing goes first, as in ns-2.
    const behind = carriesPacket(frame) ? -1 : queue.findIndex((other) => carriesPacket(other.frame))
    if (behind < 0) queue.push(outgoing)
    else queue.splice(behind, 0, outgoing)
    this.queuedBytes += frame.length
    const waitMs = (8000 * (this.queuedBytes - frame.length)) / radio.rateBps
    if ('frames' in radio.queue ? queue.length > radio.queue.frames : waitMs > radio.queue.ms)
      this.drop(queue.splice(-1), 'queue')
    if (this.slots >= 0 || this.current) return
    if (this.signals === 0 && !this.isSending && this.host.clock.now() >= this.quietAtMs) this.sendNext()
    else this.backOff()
  }

  /** The medium has turned busy. */
  pause(nowMs: number): void {
    if (this.slots < 0 || !this.timer.armed) return
    const elapsedMs = nowMs + PROPAGATION_MS - this.countsFromMs
    // Its last slot is this one, so it is about to send too.
    if (elapsedMs >= this.slots * SLOT_MS && !this.isSending) return
    this.slots = Math.max(0, this.slots - Math.max(0, Math.floor(elapsedMs / SLOT_MS)))
    this.timer.clear()
  }

  /** The medium may have turned idle. */
  resume(nowMs: number): void {
    if (this.slots < 0 || this.signals > 0 || this.isSending || this.timer.armed) return
    this.countsFromMs = Math.max(nowMs, this.quietAtMs)
    this.timer.setAt(this.countsFromMs + this.slots * SLOT_MS)
  }

  /** An attempt is over. `failure` is why no ACK came. */
  finish(outgoing: Outgoing, failure: DropCause | undefined): void {
    if (outgoing !== this.current) return
    const isRetried = failure !== undefined && outgoing.attempts < MAX_ATTEMPTS
    this.windowSlots = isRetried ? Math.min(MAX_WINDOW_SLOTS, 2 * this.windowSlots + 1) : MIN_WINDOW_SLOTS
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
    this.slots = -1
    this.timer.clear()
  }

  private backOff(): void {
    this.slots = Math.floor((this.windowSlots + 1) * this.host.random())
    this.resume(this.host.clock.now())
  }

  private sendNext(): void {
    if (!this.current) {
      this.current = this.queue.shift()
      if (!this.current) return
      this.queuedBytes -= this.current.frame.length
    }
    this.current.attempts++
    this.transmit(this.current)
  }

  private drop(removed: Outgoing[], cause: DropCause): void {
    for (const { frame, to } of removed) {
      this.queuedBytes -= frame.length
      if (to !== undefined) this.host.dropped(frame, cause)
    }
  }
}

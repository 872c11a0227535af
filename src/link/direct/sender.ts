import { decodeFrame, type OrderedBody } from '../../wire/frame.js'
import { type Packet, UNKNOWN_BACKLOG } from '../../wire/packet.js'
import type { ArqSending, LinkSender, SenderHost, Stranded } from '../link-sender.js'
import type { CarrierQueue } from './carrier-queue.js'

/** Hands each frame to the carrier at once, and keeps nothing: for plain AODV, and for a radio that reports failures. */
export class DirectSender implements LinkSender {
  readonly rttMs = undefined
  readonly sending: ArqSending = { order: 0, kept: 0, ackEvery: 1 }
  private retried: { frame: Buffer; times: number } | undefined

  /** `queue` is given if the carrier's own can be seen. A frame that it gives up is handed back `retries` times. */
  constructor(
    private readonly link: SenderHost,
    private readonly queue?: CarrierQueue,
    private readonly retries = 0,
  ) {}

  get queuedFrames(): number {
    return this.link.carrier.queuedFrames?.(this.link.endpoint) ?? 0
  }

  backlogOf(packet: Packet): number {
    if (!this.queue || !this.link.carrier.queuedFrames) return UNKNOWN_BACKLOG
    return Math.min(UNKNOWN_BACKLOG - 1, this.queue.lengthOfFlow(packet, this.queuedFrames))
  }

  send(body: OrderedBody): void {
    if (body.kind === 'packet') this.queue?.sent(body.packet)
    this.link.transmit(body, undefined)
  }

  sendFailed(frames: [Buffer, ...Buffer[]]): void {
    const { link } = this
    const [frame] = frames
    const times = this.retried?.frame === frame ? this.retried.times : 0
    if (times >= this.retries) return link.fail({ sent: packetsIn([frame]), unsent: packetsIn(frames.slice(1)) })
    this.retried = { frame, times: times + 1 }
    link.context.counters.framesRepaired++
    for (const again of frames) link.carrier.send(again, link.endpoint)
  }

  giveUp(): Stranded {
    return { sent: [], unsent: [] }
  }

  probe(): void {}
  measure(): void {}
  heard(): void {}
  stop(): void {}
}

function packetsIn(frames: Buffer[]): Packet[] {
  return frames
    .map(decodeFrame)
    .flatMap((one) => (typeof one !== 'string' && one.body.kind === 'packet' ? one.body.packet : []))
}

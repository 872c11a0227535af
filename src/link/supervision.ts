import { Timer } from '../clock.js'
import type { Context } from '../context.js'
import { LINK_TICKS_A_MS, type OrderedBody, type Repair, type UnicastBody } from '../wire/frame.js'
import type { Packet } from '../wire/packet.js'
import { unwrap32 } from '../wire/serial.js'
import { Backlog } from './backlog.js'
import { LinkWindow } from './link-window.js'
import { Liveness } from './liveness.js'
import type { Quality } from './quality.js'
import { RepairReceiver } from './repair-receiver.js'
import { RepairSender } from './repair-sender.js'

/** A gap is reported this soon, and each frame that comes during it. */
const GAP_ACK_DELAY_MS = 2
/**
 * The loss of the last frame of a burst leaves no gap to report. For this long after a loss, a link that falls silent
 * asks at once what has arrived. A clean link is spared the cost.
 */
const LOSSY_MS = 10_000
/** For this many round trips after a loss, and at least this long, the host's queue is kept shallow. */
const SHALLOW = { roundTrips: 100, minMs: 500 }
const MAX_TAIL_PROBES = 8
const TAIL_BACK_OFF = 1.2

/** What was on a link when it failed, in order. The neighbour may have some of those that were sent. */
export interface Stranded {
  sent: Packet[]
  unsent: Packet[]
}

export interface SupervisionHost {
  /** The sequence numbers of the latest frame, and of the latest that the neighbour has acknowledged. */
  readonly sent: number
  readonly acknowledged: number
  /** When the neighbour's highest frame came. */
  readonly receivedAtMs: number
  readonly quality: Quality
  transmit(body: UnicastBody, repair: Repair): void
  deliver(body: OrderedBody): void
  /** An answer is overdue. */
  doubted(): void
  largeFrameLost(): void
  fail(): void
}

/** What a link's acknowledgements make possible: noticing its failure, repairing its losses, keeping its queue short. */
export class Supervision {
  private readonly liveness: Liveness
  private readonly window = new LinkWindow()
  readonly backlog: Backlog
  private unacknowledged = 0
  private readonly sender: RepairSender
  private receiver: RepairReceiver | undefined
  private readonly ackTimer: Timer
  private readonly tailTimer: Timer
  private readonly pacer: Timer
  /** Frames up to this sequence number take no room in the window, though no answer will come. */
  private givenUpTo = -Infinity
  private tailProbes = 0
  private lostAtMs = -Infinity

  constructor(
    private readonly context: Context,
    private readonly host: SupervisionHost,
    firstOrder: number,
  ) {
    const { clock } = context
    this.backlog = new Backlog(clock)
    this.sender = new RepairSender(
      clock,
      host.quality,
      firstOrder,
      (body, order) => this.transmit(body, order),
      () => host.largeFrameLost(),
    )
    this.ackTimer = new Timer(clock, () => this.acknowledge())
    this.pacer = new Timer(clock, () => this.sendBacklog())
    this.tailTimer = new Timer(clock, () => {
      if (this.sender.isPending && this.tailProbes++ < MAX_TAIL_PROBES) this.probe()
    })
    this.liveness = new Liveness(clock, {
      sendProbe: () => {
        this.probe()
        host.doubted()
      },
      failed: () => host.fail(),
      losesMuch: () => !host.quality.isGood,
    })
  }

  get rttMs(): number | undefined {
    return this.liveness.rtt.srttMs
  }

  send(body: OrderedBody): void {
    if (this.hasRoom && this.backlog.length === 0) return this.sender.send(body)
    const dropped = this.backlog.add(body)
    if (dropped) this.context.drop(dropped, 'droppedLinkBusy')
    this.sendBacklog()
  }

  probe(): void {
    this.transmit({ kind: 'probe' }, this.sender.nextOrder)
  }

  /** The neighbour has acknowledged a frame that it had not before. */
  answered(sequence: number, arrival: number): void {
    this.tailProbes = 0
    const timed = this.liveness.acknowledged(sequence)
    if (timed)
      this.window.sample(
        timed,
        arrival,
        this.sender.reorderingMs / 4,
        this.isShallow ? this.host.quality.loss : undefined,
      )
  }

  /** `isCurrent`: what the frame says of ours is the latest that is known. `isNewest`: none has overtaken it. */
  receive(
    body: UnicastBody,
    { order: wireOrder, kept, expected, ackEvery }: Repair,
    { isCurrent, isNewest }: { isCurrent: boolean; isNewest: boolean },
  ): void {
    const { host } = this
    // Nothing is sent until the frame is booked, or what is sent would report it as lost.
    const order = unwrap32(wireOrder, this.receiver?.expected ?? wireOrder)
    // Nothing can have come from beyond the sender's next place. If it seems so, start afresh rather than stay deaf.
    if (body.kind === 'probe' && isNewest && order < (this.receiver?.expected ?? order)) this.receiver = undefined
    const receiver = (this.receiver ??= new RepairReceiver(order - kept))
    receiver.skipTo(order - kept)
    if (body.kind === 'packet' || body.kind === 'routing') {
      if (!receiver.accept(order, body)) this.context.counters.droppedDuplicateOrLate++
      this.unacknowledged++
      this.ackTimer.setWithin(receiver.hasGaps ? GAP_ACK_DELAY_MS : this.liveness.ackDelayMs)
    }
    if (isCurrent) this.repair(expected, body.kind === 'ack' ? body.held : undefined)
    if (body.kind === 'packet') this.liveness.packetHeard()
    this.sendBacklog()
    for (let next; (next = receiver.ready.shift());) host.deliver(next)
    if (body.kind === 'probe' || this.unacknowledged >= ackEvery) this.acknowledge()
  }

  failed(): Stranded {
    this.liveness.fail()
    return this.giveUp()
  }

  /** The link is out of use, and nothing more is expected of it. */
  reset(): void {
    for (const packet of this.giveUp().unsent) this.context.drop(packet, 'droppedLinkFailed')
    this.liveness.reset()
  }

  stop(): void {
    this.liveness.stop()
    this.ackTimer.stop()
    this.tailTimer.stop()
    this.pacer.stop()
  }

  private get inFlight(): number {
    return this.host.sent - Math.max(this.host.acknowledged, this.givenUpTo)
  }

  private get hasRoom(): boolean {
    return this.fitsWindow && (!this.isShallow || this.context.clock.now() >= this.window.roomAtMs)
  }

  private get fitsWindow(): boolean {
    return this.inFlight < this.window.frames && !this.sender.isFull
  }

  private get isLossy(): boolean {
    return this.lostAtMs !== -Infinity && this.context.clock.now() - this.lostAtMs < LOSSY_MS
  }

  private get isShallow(): boolean {
    return (
      this.isLossy &&
      this.context.clock.now() - this.lostAtMs < Math.max(SHALLOW.minMs, SHALLOW.roundTrips * (this.rttMs ?? 0))
    )
  }

  private sendBacklog(): void {
    for (let next; this.hasRoom && (next = this.backlog.take(this.rttMs ?? 0));) this.sender.send(next)
    if (this.backlog.length > 0 && this.fitsWindow) this.pacer.setAt(this.window.roomAtMs)
  }

  private giveUp(): Stranded {
    this.givenUpTo = this.host.sent
    const sent = this.sender.giveUp().flatMap((body) => (body.kind === 'packet' ? body.packet : []))
    return { sent, unsent: this.backlog.clear() }
  }

  private repair(expected: number, held: Buffer | undefined): void {
    const { sender, context } = this
    const repaired = sender.reported({ acknowledged: this.host.acknowledged, expected, held }, this.rttMs ?? 0)
    context.counters.framesRepaired += repaired
    this.window.progressed(sender.delivered, this.host.quality.loss, context.clock.now())
    if (repaired > 0) this.lostAtMs = context.clock.now()
    if (repaired > 0 && sender.isStuck) this.probe()
    if (sender.isPending) this.liveness.expectAnswer()
  }

  private acknowledge(): void {
    this.ackTimer.clear()
    this.transmit({ kind: 'ack', held: this.receiver?.bitmap ?? Buffer.alloc(0) }, this.sender.nextOrder)
  }

  private transmit(body: UnicastBody, order: number): number {
    const { host, receiver } = this
    // Any frame serves as an acknowledgement, but only an `ack` can list gaps.
    if (!receiver?.hasGaps) this.ackTimer.clear()
    this.unacknowledged = 0
    host.transmit(body, {
      order,
      kept: order - this.sender.floor,
      expected: receiver?.expected ?? 0,
      ackEvery: this.window.ackEvery,
      arrival: Math.round(host.receivedAtMs * LINK_TICKS_A_MS),
    })
    if (body.kind === 'ack') return host.sent
    this.liveness.frameSent(host.sent, this.inFlight - 1)
    if (this.isLossy) {
      if (body.kind !== 'probe') this.window.sent(this.context.clock.now())
      this.tailTimer.setAfter(((this.rttMs ?? 0) + GAP_ACK_DELAY_MS) * TAIL_BACK_OFF ** this.tailProbes)
    }
    return host.sent
  }
}

// The sending half of hop-by-hop ARQ (RFC 3366). A packet waits in the fair queue until the window has room, and is then
// kept until the neighbour has it. Each answer opens the window, and tells liveness, the estimator and the MTU what it shows.
import { Timer } from '../../base/clock.js'
import { type Arq, type OrderedBody, paddingForFrame, type UnicastBody } from '../../wire/frame.js'
import { type Packet, UNKNOWN_BACKLOG } from '../../wire/packet.js'
import type { ArqSending, LinkSender, SenderHost, Stranded } from '../link-sender.js'
import { FairQueue } from '../queue/fair-queue.js'
import { Liveness } from '../sensing/liveness.js'
import { Flight } from './flight.js'
import { ackDelayMs, ACKS } from './receiver.js'
import { Retransmitter } from './retransmitter.js'
import { LinkWindow, WINDOW } from './window.js'

export const ARQ = {
  /**
   * The loss of the last frame of a burst leaves no gap to report. For this long after a loss, a link that falls silent
   * asks at once what has arrived (a tail loss probe, RFC 8985). A clean link is spared the cost.
   */
  lossyMs: 10_000,
  /** So does one that loses this share of what comes back. */
  lossyInbound: 0.1,
  tailProbes: 8,
  tailBackOff: 1.2,
  /** For this many round trips after a loss, and at least this long, the host's queue is kept shallow. */
  shallow: { roundTrips: 100, minMs: 500 },
  /** A short frame of a sparse flow adds little to the host's queue, so it may exceed the window by this many. */
  expressFrames: 8,
  /** Each hop of a contended channel has a queue, and their waits add up. So beside keystrokes a packet in one counts this many times. */
  contendedBacklog: 1.5,
  /**
   * A radio spends 10 ms on each frame for a neighbour that has gone, and all others wait behind it. So on a contended
   * channel a neighbour that is silent gets only this many until it answers.
   */
  waryFrames: 2,
  /** One hop of a radio answers within this time, or this many frames' airtime, when nothing is in its way. */
  radioRoundTrip: { ms: 15, frames: 20 },
  /** Repairs let frames go in bursts. On a lossy link a queue is a backlog only once it has stood for this long, as in CoDel. */
  burstRoundTrips: 6,
  trainFrames: 10,
}

export class ArqSender implements LinkSender {
  private readonly queue: FairQueue
  private readonly window: LinkWindow
  private readonly flight = new Flight()
  private readonly retransmitter: Retransmitter
  private readonly liveness: Liveness
  private readonly tailTimer: Timer
  private readonly pacer: Timer
  private tailProbes = 0
  /** When what it has sent would have left, at its share of a channel on which another link starves. */
  private turnAtMs = -Infinity
  private emptyAtMs = -Infinity
  private lostAtMs = -Infinity

  constructor(private readonly link: SenderHost) {
    const { clock } = link.context
    this.window = new LinkWindow(() => link.estimator.isContended || link.attachment.channel.isInteractive)
    this.queue = new FairQueue(clock)
    this.retransmitter = new Retransmitter(link, (body, order) => this.transmit(body, order))
    this.pacer = new Timer(clock, () => this.drain())
    this.tailTimer = new Timer(clock, () => {
      if (this.retransmitter.isPending && this.tailProbes++ < ARQ.tailProbes) this.probe()
    })
    this.liveness = new Liveness(clock, {
      sendProbe: (sinceMs) => {
        this.probe()
        link.doubted(sinceMs)
      },
      failed: () => link.fail(this.giveUp('failed')),
      loss: () => link.estimator.probeLoss,
      ackDueAtMs: (sinceMs) => this.ackDueAtMs(sinceMs),
      isContended: () => link.estimator.isContended,
      heardAtMs: () => link.heardAtMs,
      frameMs: () => link.attachment.estimators.referenceMs,
      mayRevive: () => link.attachment.isQuiet,
    })
  }

  get rttMs(): number | undefined {
    return this.liveness.rtt.srttMs
  }

  get queuedFrames(): number {
    return this.queue.length
  }

  get sending(): ArqSending {
    return this.sendingAt(this.retransmitter.nextOrder)
  }

  /** On a contended channel, what waits in the host's queue keeps the hops fighting. It counts if it is all one flow's. */
  backlogOf(packet: Packet): number {
    const nowMs = this.link.context.clock.now()
    if (this.queue.length === 0) this.emptyAtMs = nowMs
    else if (this.queue.isHalfFull) this.emptyAtMs = -Infinity
    if (this.isLossy && nowMs - this.emptyAtMs < ARQ.burstRoundTrips * Math.min(this.window.baseRttMs, this.rttMs ?? 0))
      return 0
    const own = this.queue.lengthOfFlow(packet)
    const isAlone = own === this.queue.length && this.link.estimator.isContended
    const weight = this.link.attachment.channel.isInteractive ? ARQ.contendedBacklog : 1
    const waiting = isAlone ? weight * (own + Math.min(this.flight.frames, this.window.hostFrames)) : own
    return Math.min(UNKNOWN_BACKLOG - 1, Math.round(waiting))
  }

  send(body: OrderedBody): void {
    const probeBytes = this.link.mtu.takeProbe()
    if (probeBytes !== undefined) this.probe(probeBytes)
    if ((this.hasRoom && this.queue.length === 0) || this.isExpress(body)) return this.retransmitter.send(body)
    const dropped = this.queue.add(body)
    if (dropped) this.link.context.drop(dropped, 'droppedLinkBusy')
    this.drain()
  }

  probe(frameBytes?: number): void {
    this.transmit({ kind: 'probe', paddingBytes: paddingForFrame(frameBytes ?? 0) }, this.retransmitter.nextOrder)
  }

  measure(): void {
    for (let count = 0; count < ARQ.trainFrames; count++) this.probe(this.link.mtu.frameBytes)
  }

  heard(body: UnicastBody, arq: Arq | undefined, isAnswer: boolean): void {
    if (isAnswer) this.answered(arq)
    if (arq && this.link.numbers.isAnswered) this.repair(arq.expected, body.kind === 'ack' ? body.held : undefined)
    this.drain()
  }

  /** A carrier that reports failures gets another kind of sender. */
  sendFailed(): void {}

  giveUp(why: 'failed' | 'unused'): Stranded {
    this.flight.clear()
    this.tailTimer.clear()
    if (why === 'failed') this.liveness.fail()
    else this.liveness.reset()
    const sent = this.retransmitter.giveUp().flatMap((body) => (body.kind === 'packet' ? body.packet : []))
    return { sent, unsent: this.queue.clear() }
  }

  stop(): void {
    this.liveness.stop()
    this.tailTimer.stop()
    this.pacer.stop()
  }

  private get ackEvery(): number {
    return this.isWary
      ? ARQ.waryFrames
      : this.window.ackEvery(this.isLossy ? 'lossy' : this.link.estimator.isContended ? 'contended' : 'clean')
  }

  /** One hop of a radio keeps frames in order, and has next to no delay of its own. */
  private get mayBeRadio(): boolean {
    const { ms, frames } = ARQ.radioRoundTrip
    const mostMs = Math.max(ms, frames * this.link.attachment.estimators.referenceMs)
    return this.retransmitter.reorderingMs === 0 && this.window.baseRttMs < mostMs
  }

  private get isWary(): boolean {
    return this.link.estimator.isContended && this.liveness.isSilent(ackDelayMs(this.link))
  }

  private get hasRoom(): boolean {
    return this.fitsWindow && this.hostHasRoom && !this.retransmitter.hasDue
  }

  private get hostHasRoom(): boolean {
    return this.link.context.clock.now() >= this.roomAtMs
  }

  private get roomAtMs(): number {
    return this.isShallow ? this.window.roomAtMs : this.turnAtMs - WINDOW.minFrames * this.link.estimator.yieldGapMs
  }

  private get fitsWindow(): boolean {
    return this.flight.frames < (this.isWary ? ARQ.waryFrames : this.window.frames) && !this.retransmitter.isFull
  }

  /** Losses are worth more frames only where those take no airtime from others. */
  private get isLossy(): boolean {
    const { estimator } = this.link
    return (this.hasLostWithin(ARQ.lossyMs) || estimator.inboundLoss > ARQ.lossyInbound) && !estimator.isContended
  }

  private get isShallow(): boolean {
    const { roundTrips, minMs } = ARQ.shallow
    return this.hasLostWithin(Math.min(ARQ.lossyMs, Math.max(minMs, roundTrips * (this.rttMs ?? 0)))) && this.isLossy
  }

  /** The receiver's rule, seen from here, for frames that have been awaiting an answer since then. */
  private ackDueAtMs(sinceMs: number): number {
    if (this.isLossy) return sinceMs + ACKS.gapDelayMs
    const delayMs = ackDelayMs(this.link)
    const pauseMs = this.flight.frames >= this.ackEvery ? 0 : delayMs
    return Math.min(sinceMs + ACKS.maxDelays * delayMs, this.link.context.clock.now() + pauseMs)
  }

  private hasLostWithin(durationMs: number): boolean {
    return this.lostAtMs !== -Infinity && this.link.context.clock.now() - this.lostAtMs < durationMs
  }

  private isExpress(body: OrderedBody): boolean {
    const fits = this.flight.frames < this.window.frames + ARQ.expressFrames && !this.retransmitter.isFull
    return fits && !this.isWary && !this.retransmitter.repairsAlone && this.queue.isSparse(body)
  }

  private drain(): void {
    // Repairs need no room in the window. But if the host's queue has overflowed, all at once they would do it again.
    while (this.retransmitter.hasDue && this.hostHasRoom) {
      if (this.retransmitter.repairsAlone && this.flight.frames > 0) return
      this.retransmitter.repeat()
    }
    for (let next; this.hasRoom && (next = this.queue.take(this.rttMs ?? 0));) this.retransmitter.send(next)
    if (this.retransmitter.hasDue || (this.queue.length > 0 && this.fitsWindow)) this.pacer.setAt(this.roomAtMs)
  }

  private answered(arq: Arq | undefined): void {
    const { numbers, estimator, mtu, context } = this.link
    const frames = this.flight.answered(numbers.acknowledged, arq)
    const latest = frames.at(-1)
    const isLatest = numbers.acknowledged === numbers.sent
    // On a link that has been down, the answer to any frame but the latest may have waited out the outage.
    const isTimed = latest?.sequence === numbers.acknowledged && (isLatest || !this.liveness.hasFailed)
    const rttMs = isTimed ? context.clock.now() - latest.sentAtMs : undefined
    this.tailProbes = 0
    this.liveness.answered(rttMs, !this.flight.isEmpty)
    for (const { arrival, bytes } of frames) if (arrival !== undefined) mtu.passed(bytes)
    estimator.answered(frames, this.mayBeRadio)
    if (latest?.arrival === undefined || rttMs === undefined) return
    const { sentAtMs, ahead, arrival } = latest
    const loss = this.isShallow ? estimator.loss : undefined
    this.window.sample(
      { sentAtMs, ahead, arrival, rttMs, count: frames.length },
      this.retransmitter.reorderingMs / 4,
      loss,
    )
  }

  private repair(expected: number, held: Buffer | undefined): void {
    const { retransmitter } = this
    const { context, numbers, estimator } = this.link
    const repaired = retransmitter.reported({ acknowledged: numbers.acknowledged, expected, held }, this.rttMs ?? 0)
    if (this.queue.length === 0 || retransmitter.isFull) this.window.appLimited()
    this.window.progressed(retransmitter.delivered, estimator.loss, retransmitter.reorderingMs, context.clock.now())
    if (repaired > 0) this.lostAtMs = context.clock.now()
    if (repaired > 0 && retransmitter.isStuck) this.probe()
    if (retransmitter.isPending) this.liveness.expectAnswer()
  }

  private sendingAt(order: number): ArqSending {
    return { order, kept: order - this.retransmitter.floor, ackEvery: this.ackEvery }
  }

  /** Returns the length of the longest datagram that it took. */
  private transmit(body: UnicastBody, order: number): number {
    const { link } = this
    const nowMs = link.context.clock.now()
    const bytes = link.transmit(body, this.sendingAt(order))
    this.turnAtMs = Math.max(this.turnAtMs, nowMs) + (link.estimator.yieldGapMs * bytes) / link.context.maxFrameBytes
    this.flight.add(link.numbers.sent, nowMs, bytes, body.kind === 'probe')
    // A probe of a link that is not in use is a single question. Whatever raised it will raise it again.
    if (link.state === 'up') this.liveness.expectAnswer()
    if (this.isLossy) {
      if (body.kind !== 'probe') this.window.sent(nowMs)
      this.tailTimer.setAfter(((this.rttMs ?? 0) + ACKS.gapDelayMs) * ARQ.tailBackOff ** this.tailProbes)
    }
    return bytes
  }
}

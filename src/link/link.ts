import type { Address } from '../address.js'
import type { Context } from '../context.js'
import type { NeighbourLoss } from '../events.js'
import {
  decodeFrame,
  encodeFrame,
  type OrderedBody,
  type Repair,
  type UnicastBody,
  type UnicastFrame,
} from '../wire/frame.js'
import { type Packet, UNKNOWN_BACKLOG } from '../wire/packet.js'
import { unwrap32 } from '../wire/serial.js'
import { type Carrier, needsHellos } from './carrier.js'
import type { CarrierQueue } from './carrier-queue.js'
import type { Gate } from './gate.js'
import { HelloRecord } from './hello-record.js'
import { Unconfirmed } from './unconfirmed.js'
import type { Quality } from './quality.js'
import { Resequencer } from './resequencer.js'
import { type Stranded, Supervision, type SupervisionHost } from './supervision.js'

/** `heard`: not known to work both ways. `failed`: it stopped answering. Only a link that is `up` carries traffic. */
export type LinkState = 'heard' | 'up' | 'failed'

/** A busy channel makes a radio give up on a frame too, so the frame gets this many more series of attempts. */
const SECOND_CHANCES = 2
const MIN_CONFIRM_GAP_MS = 20
const OVERHEAD = {
  packet: undefined,
  routing: 'routingBytesSent',
  probe: 'livenessBytesSent',
  ack: 'livenessBytesSent',
} as const

export interface LinkOwner {
  readonly context: Context
  readonly gate: Gate
  /**
   * Counts the numbered frames of all links. A new link starts from here, so its numbers lie above those of any
   * earlier link that the neighbour may still remember.
   */
  framesNumbered: number
  /** The links that could take over from this one, if it is the one in use. */
  sparesOf(link: Link): Link[]
  isInUse(link: Link): boolean
  stateChanged(link: Link, reason: NeighbourLoss): void
  deliver(link: Link, body: OrderedBody): void
  stranded(packets: Stranded): void
  qualityOf(address: Address): Quality
  queueOf(carrier: Carrier): CarrierQueue
}

/** One boot of one neighbour, on one carrier. Packets cross it in order or not at all. */
export class Link implements SupervisionHost {
  state: LinkState = 'heard'
  heardAtMs = 0
  readonly hasHellos: boolean
  sent: number
  acknowledged: number
  receivedAtMs = 0
  /** A carrier that retries and reports failures does this work itself, and plain AODV does without. */
  readonly isSupervised: boolean
  private readonly firstSequence: number
  private received: number | undefined
  // Most links of a dense mesh never carry a unicast frame, so these are made when first needed.
  private supervision: Supervision | undefined
  private resequencer: Resequencer<Packet> | undefined
  private unconfirmed: Unconfirmed | undefined
  private knownQuality: Quality | undefined
  private readonly hellos = new HelloRecord()
  /** A numbered frame has come since the link last failed. */
  private isSettled = false
  private probedAtMs = -Infinity
  private retried: { frame: Buffer; times: number } | undefined

  constructor(
    private readonly owner: LinkOwner,
    readonly address: Address,
    private readonly boot: number,
    readonly carrier: Carrier,
    public endpoint: unknown,
  ) {
    const { plainAodv } = owner.context
    this.sent = this.acknowledged = owner.framesNumbered
    this.firstSequence = this.sent + 1
    this.hasHellos = needsHellos(carrier, plainAodv)
    this.isSupervised = !plainAodv && !carrier.reportsFailures
  }

  get rttMs(): number | undefined {
    return this.supervision?.rttMs
  }

  /** Waiting for this link, here or in the carrier. */
  get queuedFrames(): number {
    return this.supervision?.backlog.length ?? this.carrier.queuedFrames?.(this.endpoint) ?? 0
  }

  /** The carrier will say so if the link does not work, so it is used as soon as it is heard. */
  get isTrusted(): boolean {
    return this.carrier.reportsFailures === true
  }

  get quality(): Quality {
    return (this.knownQuality ??= this.owner.qualityOf(this.address))
  }

  get loss(): number {
    return this.knownQuality?.loss ?? 0
  }

  /** Until then, it must not take the traffic of a route that works. */
  get isProven(): boolean {
    return (!this.isSupervised || this.hellos.hasLasted) && !this.quality.isPoor
  }

  /** How many packets of its own flow this one would wait behind. */
  backlogOf(packet: Packet): number {
    const { carrier } = this
    if (this.isSupervised) return Math.min(UNKNOWN_BACKLOG - 1, this.supervision?.backlog.lengthOfFlow(packet) ?? 0)
    if (!this.isTrusted || !carrier.queuedFrames) return UNKNOWN_BACKLOG
    return Math.min(UNKNOWN_BACKLOG - 1, this.owner.queueOf(carrier).lengthOfFlow(packet, this.queuedFrames))
  }

  send(body: OrderedBody): void {
    if (this.isSupervised) return this.supervised().send(body)
    if (body.kind === 'packet' && this.isTrusted) this.owner.queueOf(this.carrier).sent(body.packet)
    this.transmit(body, undefined)
  }

  /** The carrier has given up on the first of these frames, and hands back those that waited behind it. */
  sendFailed(frames: [Buffer, ...Buffer[]]): void {
    const [frame] = frames
    const times = this.retried?.frame === frame ? this.retried.times : 0
    if (!this.owner.context.plainAodv && this.state === 'up' && times < SECOND_CHANCES) {
      this.retried = { frame, times: times + 1 }
      this.owner.context.counters.framesRepaired++
      for (const again of frames) this.carrier.send(again, this.endpoint)
      return
    }
    this.fail()
    const packetsIn = (some: Buffer[]): Packet[] =>
      some
        .map(decodeFrame)
        .flatMap((one) => (typeof one !== 'string' && one.body.kind === 'packet' ? one.body.packet : []))
    this.owner.stranded({ sent: packetsIn([frame]), unsent: packetsIn(frames.slice(1)) })
  }

  /** A routing message has come over a link that is not known to work both ways. A probe settles that at once. */
  confirm(body: OrderedBody): void {
    const { context } = this.owner
    if (this.isSupervised) {
      ;(this.unconfirmed ??= new Unconfirmed(context)).add(body)
      this.probeSoon()
    } else {
      context.counters.droppedOneWay++
    }
  }

  transmit(body: UnicastBody, repair: Repair | undefined): void {
    const { context } = this.owner
    if (body.kind !== 'ack') {
      this.owner.framesNumbered++
      this.sent++
    }
    // The carrier will say so if this frame fails, so sending is as good as hearing.
    if (this.isTrusted) this.heardAtMs = context.clock.now()
    const hop = { toBoot: this.boot, sequence: this.sent, acknowledged: this.received ?? 0, repair }
    const frame = encodeFrame({ sender: context.address, boot: context.boot, hop, body })
    this.carrier.send(this.owner.gate.outgoing(frame, OVERHEAD[body.kind]), this.endpoint)
  }

  receive({ hop, body }: UnicastFrame): void {
    const sequence = unwrap32(hop.sequence, this.received ?? hop.sequence)
    // What was missed while the link was down says nothing of it now.
    if (body.kind !== 'ack' && hop.repair && this.isSettled)
      this.quality.heard('frame', sequence - (this.received ?? sequence - 1) - 1)
    if (body.kind !== 'ack' && sequence > (this.received ?? -Infinity)) {
      this.received = sequence
      this.receivedAtMs = this.heardAtMs
      this.isSettled = true
    }
    const acknowledged = unwrap32(hop.acknowledged, this.acknowledged)
    const isAnswer = acknowledged > this.acknowledged && acknowledged <= this.sent
    if (isAnswer) {
      this.acknowledged = acknowledged
      this.supervision?.answered(acknowledged, hop.repair?.arrival ?? 0)
    }
    // A neighbour sends traffic only on a link that it knows to work both ways. Probes it sends on any.
    const isTraffic = body.kind === 'packet' || body.kind === 'routing'
    if (isAnswer || (isTraffic && this.state === 'heard')) this.become('up')
    // A report may be about an earlier link to this neighbour, or have been overtaken by a later one.
    const isCurrent = acknowledged >= this.firstSequence && acknowledged === this.acknowledged
    if (hop.repair) this.supervised().receive(body, hop.repair, { isCurrent, isNewest: sequence === this.received })
    else if (body.kind === 'routing') this.deliver(body)
    else if (body.kind === 'packet') this.resequence(sequence, body.packet)
    if (this.isProbed && body.kind === 'probe') this.probeSoon()
  }

  deliver(body: OrderedBody): void {
    if (body.kind === 'packet' || body.message.length > 0) this.owner.deliver(this, body)
  }

  /** Any frame has come. */
  heard(endpoint: unknown, nowMs: number): void {
    this.endpoint = endpoint
    this.heardAtMs = nowMs
    // With no probes, this is all the proof of a link's return that there is.
    if (
      !this.hasHellos ||
      (this.state === 'failed' && !this.isSupervised) ||
      (this.isTrusted && !this.hellos.showsOneWay)
    )
      this.become('up')
  }

  helloHeard(listsUs: boolean, intervalMs: number): void {
    const missed = this.hellos.heard(listsUs, intervalMs, this.heardAtMs)
    if (this.isSupervised && this.state !== 'failed') this.quality.heard('hello', missed)
    if (this.isTrusted && !this.hellos.showsOneWay) return
    if (!listsUs) {
      this.supervision?.reset()
      this.become('heard', 'oneWay')
    } else if (this.state === 'failed') {
      // The hello shows that the neighbour heard us a while ago. Only an answer shows that it does now.
      this.supervised().probe()
    } else {
      this.become('up')
    }
  }

  /** A failed link that is probed for its return is worth keeping for longer. */
  get isProbed(): boolean {
    return this.state === 'failed' && this.isSupervised
  }

  /** IPv4 and IPv6 on one radio are two links that break together. Trying them in turn would double the stall. */
  doubted(): void {
    for (const spare of this.owner.sparesOf(this)) if (spare.isSupervised) spare.supervised().probe()
  }

  largeFrameLost(): void {
    this.owner.context.emit({ kind: 'largeFramesLost', neighbour: this.address })
  }

  fail(): void {
    if (this.state !== 'up') return
    this.isSettled = false
    this.hellos.interrupted()
    for (const spare of this.owner.sparesOf(this))
      if (spare.isSupervised && spare.acknowledged < spare.sent) spare.fail()
    const { context } = this.owner
    context.counters.linkFailures++
    if (!context.plainAodv && this.owner.isInUse(this)) this.quality.failed()
    const stranded = this.supervision?.failed()
    this.become('failed', 'unanswered')
    if (stranded) this.owner.stranded(stranded)
  }

  stop(): void {
    this.supervision?.stop()
    this.resequencer?.stop()
  }

  private become(state: LinkState, reason: NeighbourLoss = 'unanswered'): void {
    if (state === this.state) return
    this.state = state
    this.owner.stateChanged(this, reason)
    if (state === 'up') for (const body of this.unconfirmed?.take() ?? []) this.deliver(body)
  }

  private probeSoon(): void {
    const nowMs = this.owner.context.clock.now()
    if (nowMs - this.probedAtMs < MIN_CONFIRM_GAP_MS) return
    this.probedAtMs = nowMs
    this.supervised().probe()
  }

  private supervised(): Supervision {
    return (this.supervision ??= new Supervision(this.owner.context, this, this.firstSequence))
  }

  private resequence(sequence: number, packet: Packet): void {
    const { clock, counters } = this.owner.context
    this.resequencer ??= new Resequencer(clock, (next) => this.deliver({ kind: 'packet', packet: next }))
    if (!this.resequencer.accept(sequence, packet)) counters.droppedDuplicateOrLate++
  }
}

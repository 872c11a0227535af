// One link, put together from its parts. A packet goes down: fair queue, ARQ sender, fragmentation, sealing, carrier.
// It comes up the mirror image. Sensing decides whether the link is up, and the estimator what it costs.
import type { Address } from '../base/address.js'
import type { Context } from '../context/context.js'
import type { NeighbourLoss } from '../context/events.js'
import { encodeFrame, type Hop, type OrderedBody, type UnicastBody, type UnicastFrame } from '../wire/frame.js'
import { Feature } from '../wire/hello.js'
import type { Packet } from '../wire/packet.js'
import { ArqReceiver } from './arq/receiver.js'
import type { Attachment } from './attachment.js'
import type { Carrier } from './carrier.js'
import { Resequencer } from './direct/resequencer.js'
import type { LinkEstimator } from './estimation/estimator.js'
import { fragmentsOf, Reassembly } from './fragmentation/fragments.js'
import { LinkMtu } from './fragmentation/link-mtu.js'
import { FrameNumbers } from './frame-numbers.js'
import type { Admission } from './admission.js'
import type { ArqSending, LinkSender, SenderHost, Stranded } from './link-sender.js'
import type { Neighbour } from './neighbour.js'
import type { LinkState, Sensing } from './sensing/sensing.js'
import { Unconfirmed } from './sensing/unconfirmed.js'

/** What the neighbour sends may ask for a probe no more often than this. */
const PROBE_GAP = { ms: 20, frames: 30 }
/** A link that gets this share of the hellos across may soon be chosen. */
const LIKELY_DELIVERY = 0.8
const OVERHEAD = {
  packet: undefined,
  routing: 'routingBytesSent',
  probe: 'livenessBytesSent',
  ack: 'livenessBytesSent',
} as const

export interface LinkOwner {
  readonly context: Context
  readonly admission: Admission
  /**
   * Counts the numbered frames of all links. A new link starts from here, so its numbers lie above those of a recent
   * link that the neighbour may still remember.
   */
  framesNumbered: number
  stateChanged(link: Link, reason: NeighbourLoss): void
  deliver(link: Link, body: OrderedBody): void
  stranded(packets: Stranded): void
}

/** One boot of one neighbour, on one carrier. Packets cross it in order or not at all. */
export class Link implements SenderHost {
  state: LinkState = 'heard'
  heardAtMs = 0
  packetSentAtMs = -Infinity
  readonly context: Context
  readonly address: Address
  readonly carrier: Carrier
  readonly numbers: FrameNumbers
  readonly estimator: LinkEstimator
  readonly mtu: LinkMtu
  private readonly sensing: Sensing
  // Most links of a dense mesh never carry a unicast frame, so these are made when first needed.
  private madeSender: LinkSender | undefined
  private receiver: ArqReceiver | undefined
  private resequencer: Resequencer<Packet> | undefined
  private reassembly: Reassembly | undefined
  private unconfirmed: Unconfirmed | undefined
  private doubtedAtMs = -Infinity
  private probedAtMs = -Infinity

  constructor(
    private readonly owner: LinkOwner,
    readonly neighbour: Neighbour,
    readonly attachment: Attachment,
    public endpoint: unknown,
  ) {
    this.context = owner.context
    this.address = neighbour.address
    this.carrier = attachment.carrier
    this.numbers = new FrameNumbers(owner.framesNumbered)
    this.estimator = attachment.estimators.of(neighbour.address, neighbour.boot)
    this.mtu = new LinkMtu(owner.context)
    this.sensing = attachment.profile.sensing()
  }

  get sender(): LinkSender {
    return (this.madeSender ??= this.attachment.profile.sender(this))
  }

  get rttMs(): number | undefined {
    return this.madeSender?.rttMs
  }

  /** The expected airtime of a full frame, weighted as the user asks. */
  get costMs(): number {
    return this.estimator.costMs * (this.carrier.costFactor?.(this.endpoint) ?? 1)
  }

  get queuedFrames(): number {
    return this.sender.queuedFrames
  }

  send(body: OrderedBody): void {
    if (body.kind === 'packet') this.attachment.packetSent(body.packet, this)
    this.sender.send(body)
  }

  transmit(body: UnicastBody, sending: ArqSending | undefined): number {
    const { context, numbers, neighbour, mtu } = this
    if (body.kind !== 'ack') {
      this.owner.framesNumbered++
      numbers.sent++
    }
    if (this.sensing.isSendingProof) this.heardAtMs = context.clock.now()
    const arq = sending && ArqReceiver.fields(this.receiver, sending, body, neighbour.takes(Feature.arrivals))
    const hop = { toBoot: neighbour.boot, sequence: numbers.sent, acknowledged: numbers.received ?? 0, arq }
    const frame = { sender: context.address, boot: context.boot, hop, body }
    const whole = encodeFrame(frame)
    if (whole.length <= mtu.frameBytes || body.kind === 'probe' || !neighbour.takes(Feature.fragments))
      return this.emit(whole, body)
    context.counters.framesFragmented++
    return Math.max(...fragmentsOf(frame, whole, mtu.frameBytes).map((fragment) => this.emit(fragment, body)))
  }

  receive(frame: UnicastFrame): void {
    const { hop, body } = frame
    if (body.kind !== 'fragment') return this.receiveWhole(hop, body)
    const whole = (this.reassembly ??= new Reassembly(this.context)).add(frame, body)
    if (whole) this.receive(whole)
  }

  /** Any frame has come. */
  heard(endpoint: unknown, nowMs: number): void {
    this.endpoint = endpoint
    this.heardAtMs = nowMs
    this.become(this.sensing.frameHeard(this.state))
  }

  helloHeard(listsUs: boolean): void {
    const state = this.sensing.helloHeard(this.state, listsUs)
    if (state === 'up' && !this.numbers.isAnswered) this.resolveAddress()
    // The hello shows that the neighbour heard us a while ago. Only an answer shows that it does now.
    if (state === 'failed') this.probeSoon()
    else if (state === 'heard') this.withdraw('heard', 'oneWay', this.madeSender?.giveUp('unused'))
    else this.become(state)
  }

  /** A routing message has come over a link that is not known to work both ways. A probe settles that at once. */
  confirm(body: OrderedBody): void {
    if (this.attachment.profile.hasArq) {
      ;(this.unconfirmed ??= new Unconfirmed(this.context)).add(body)
      this.probeSoon()
    } else {
      this.context.counters.droppedOneWay++
    }
  }

  /**
   * Links to one neighbour often break together, and trying them in turn would double the stall. On a contended channel
   * a twin's probes would only hold up this link's.
   */
  doubted(sinceMs: number): void {
    this.doubtedAtMs = sinceMs
    const { channel } = this.attachment
    for (const standby of this.neighbour.standbysOf(this))
      if (standby.attachment.channel !== channel || !channel.isContended) standby.sender.probe()
  }

  largeFrameLost(): void {
    this.context.emit({ kind: 'largeFramesLost', neighbour: this.address })
  }

  fail(stranded: Stranded): void {
    for (const standby of this.neighbour.standbysOf(this))
      if (standby.attachment.profile.hasArq && standby.heardAtMs < this.doubtedAtMs)
        standby.fail(standby.sender.giveUp('failed'))
    if (this.state === 'up') this.context.counters.linkFailures++
    this.withdraw(this.state === 'heard' ? 'heard' : 'failed', 'unanswered', stranded)
  }

  /** Returns what was still on the link. */
  stop(): Stranded | undefined {
    const stranded = this.madeSender?.giveUp('unused')
    this.madeSender?.stop()
    this.forgetReceived()
    return stranded
  }

  private receiveWhole(hop: Hop, body: UnicastBody): void {
    const { numbers } = this
    const known = numbers.sequenceOf(hop, this.heardAtMs)
    if (known === undefined) this.forgetReceived()
    const sequence = known ?? hop.sequence
    const isNewest = sequence >= (numbers.received ?? sequence)
    const isNew = body.kind !== 'ack' && sequence > (numbers.received ?? -Infinity)
    // Nothing is sent until the frame is booked, or what is sent would report it as lost.
    const receiver = hop.arq && (this.receiver ??= new ArqReceiver(this.context, this))
    // What was missed while the link was down says nothing of it now.
    if (body.kind !== 'ack' && this.state === 'up')
      this.estimator.frameHeard(sequence - (numbers.received ?? sequence - 1) - 1, this.heardAtMs)
    if (isNew) numbers.arrived(sequence, this.heardAtMs)
    if (isNew) receiver?.arrived(sequence, this.heardAtMs)
    if (hop.arq) receiver?.book(body, hop.arq, isNewest)
    const report = numbers.read(hop)
    if (report !== 'stale') this.madeSender?.heard(body, hop.arq, report === 'answer')
    // A neighbour sends traffic only on a link that it knows to work both ways. Probes it sends on any.
    const isTraffic = body.kind === 'packet' || body.kind === 'routing'
    if (report === 'answer' || (isTraffic && this.state === 'heard')) this.become('up')
    if (receiver) receiver.release((next) => this.deliver(next))
    else if (body.kind === 'routing') this.deliver(body)
    else if (body.kind === 'packet') this.resequence(sequence, body.packet)
    if (this.state === 'failed' && body.kind !== 'ack') this.probeSoon()
  }

  private deliver(body: OrderedBody): void {
    if (body.kind === 'packet' || body.message.length > 0) this.owner.deliver(this, body)
  }

  private resequence(sequence: number, packet: Packet): void {
    const { clock, counters } = this.context
    this.resequencer ??= new Resequencer(clock, (next) => this.deliver({ kind: 'packet', packet: next }))
    if (!this.resequencer.accept(sequence, packet)) counters.droppedDuplicateOrLate++
  }

  private forgetReceived(): void {
    this.receiver?.stop()
    this.resequencer?.stop()
    this.receiver = this.resequencer = this.numbers.received = undefined
  }

  private emit(frame: Buffer, body: UnicastBody): number {
    this.carrier.send(this.owner.admission.outgoing(frame, OVERHEAD[body.kind]), this.endpoint)
    return frame.length
  }

  /** Routing hears of the change first, so that the packets go another way. */
  private withdraw(state: LinkState, reason: NeighbourLoss, stranded: Stranded | undefined): void {
    this.become(state, reason)
    if (stranded) this.owner.stranded(stranded)
  }

  private become(state: LinkState, reason: NeighbourLoss = 'unanswered'): void {
    if (state === this.state) return
    this.state = state
    this.owner.stateChanged(this, reason)
    if (state === 'up') for (const body of this.unconfirmed?.take() ?? []) this.deliver(body)
  }

  /**
   * ARP asks by broadcast, which a busy channel often loses, and repeats it only a second later. So a probe has the host
   * ask now, and not when a route has just moved here.
   */
  private resolveAddress(): void {
    if (!this.carrier.resolvesAddresses || !this.attachment.profile.hasArq || this.neighbour.isSpareTwin(this)) return
    if (this.estimator.delivery >= LIKELY_DELIVERY) this.probeSoon()
  }

  private probeSoon(): void {
    const nowMs = this.context.clock.now()
    if (nowMs - this.probedAtMs < Math.max(PROBE_GAP.ms, PROBE_GAP.frames * this.attachment.estimators.referenceMs))
      return
    this.probedAtMs = nowMs
    this.sender.probe()
  }
}

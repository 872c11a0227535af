import type { Address } from '../address.js'
import type { Context } from '../context.js'
import type { NeighbourLoss } from '../events.js'
import { encodeFrame, type OrderedBody, type Repair, type UnicastBody, type UnicastFrame } from '../wire/frame.js'
import type { Packet } from '../wire/packet.js'
import { unwrap32 } from '../wire/serial.js'
import { type Carrier, needsHellos } from './carrier.js'
import { Resequencer } from './resequencer.js'
import { Supervision, type SupervisionHost } from './supervision.js'

/** `heard`: not known to work both ways. `failed`: it stopped answering. Only a link that is `up` carries traffic. */
export type LinkState = 'heard' | 'up' | 'failed'

export interface LinkOwner {
  readonly context: Context
  /**
   * Counts the numbered frames of all links. A new link starts from here, so its numbers lie above those of any
   * earlier link that the neighbour may still remember.
   */
  framesNumbered: number
  /** The links that could take over from this one, if it is the one in use. */
  sparesOf(link: Link): Link[]
  stateChanged(link: Link, reason: NeighbourLoss): void
  deliver(link: Link, body: OrderedBody): void
  stranded(packets: Packet[]): void
}

/** One boot of one neighbour, on one carrier. Packets cross it in order or not at all. */
export class Link implements SupervisionHost {
  state: LinkState = 'heard'
  heardAtMs = 0
  readonly hasHellos: boolean
  sent: number
  acknowledged: number
  /** A carrier that retries and reports failures does this work itself, and plain AODV does without. */
  private readonly isSupervised: boolean
  private readonly firstSequence: number
  private received: number | undefined
  // Most links of a dense mesh never carry a unicast frame, so these are made when first needed.
  private supervision: Supervision | undefined
  private resequencer: Resequencer<Packet> | undefined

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

  send(body: OrderedBody): void {
    if (this.isSupervised) this.supervised().send(body)
    else this.transmit(body, undefined)
  }

  transmit(body: UnicastBody, repair: Repair | undefined): void {
    const { context } = this.owner
    const { counters } = context
    if (body.kind !== 'ack') {
      this.owner.framesNumbered++
      this.sent++
    }
    // The carrier will say so if this frame fails, so sending is as good as hearing.
    if (this.carrier.reportsFailures) this.heardAtMs = context.clock.now()
    const hop = { toBoot: this.boot, sequence: this.sent, acknowledged: this.received ?? 0, repair }
    const frame = encodeFrame({ sender: context.address, boot: context.boot, hop, body })
    counters.framesSent++
    counters.bytesSent += frame.length
    if (body.kind === 'routing') counters.routingBytesSent += frame.length
    else if (body.kind !== 'packet') counters.livenessBytesSent += frame.length
    this.carrier.send(frame, this.endpoint)
  }

  receive({ hop, body }: UnicastFrame): void {
    const sequence = unwrap32(hop.sequence, this.received ?? hop.sequence)
    if (body.kind !== 'ack') this.received = Math.max(sequence, this.received ?? sequence)
    const acknowledged = unwrap32(hop.acknowledged, this.acknowledged)
    const isAnswer = acknowledged > this.acknowledged && acknowledged <= this.sent
    if (isAnswer) {
      this.acknowledged = acknowledged
      this.supervision?.answered(acknowledged)
    }
    // A neighbour sends traffic only on a link that it knows to work both ways. Probes it sends on any.
    const isTraffic = body.kind === 'packet' || body.kind === 'routing'
    if (isAnswer || (isTraffic && this.state === 'heard')) this.become('up')
    // A report may be about an earlier link to this neighbour, or have been overtaken by a later one.
    const isCurrent = acknowledged >= this.firstSequence && acknowledged === this.acknowledged
    if (hop.repair) this.supervised().receive(body, hop.repair, { isCurrent, isNewest: sequence === this.received })
    else if (body.kind === 'routing') this.deliver(body)
    else if (body.kind === 'packet') this.resequence(sequence, body.packet)
  }

  deliver(body: OrderedBody): void {
    this.owner.deliver(this, body)
  }

  /** Any frame has come. */
  heard(endpoint: unknown, nowMs: number): void {
    this.endpoint = endpoint
    this.heardAtMs = nowMs
    // With no probes, this is all the proof of a link's return that there is.
    if (!this.hasHellos || (this.state === 'failed' && !this.isSupervised)) this.become('up')
  }

  helloHeard(listsUs: boolean): void {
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

  fail(): void {
    if (this.state !== 'up') return
    for (const spare of this.owner.sparesOf(this))
      if (spare.isSupervised && spare.acknowledged < spare.sent) spare.fail()
    this.owner.context.counters.linkFailures++
    const packets = this.supervision?.failed() ?? []
    this.become('failed', 'unanswered')
    this.owner.stranded(packets)
  }

  stop(): void {
    this.supervision?.stop()
    this.resequencer?.stop()
  }

  private become(state: LinkState, reason: NeighbourLoss = 'unanswered'): void {
    if (state === this.state) return
    this.state = state
    this.owner.stateChanged(this, reason)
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

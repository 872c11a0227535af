import type { Address } from '../address.js'
import { Timer } from '../clock.js'
import type { Context } from '../context.js'
import type { NeighbourLoss } from '../events.js'
import { encodeFrame, type UnicastBody, type UnicastFrame } from '../wire/frame.js'
import { unwrap32 } from '../wire/serial.js'
import { type Carrier, needsHellos } from './carrier.js'
import { ACK_DELAY_MS, Liveness } from './liveness.js'
import { Resequencer } from './resequencer.js'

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
  deliver(link: Link, body: UnicastBody): void
}

/** One boot of one neighbour, on one carrier. Frames cross it in order or not at all. */
export class Link {
  state: LinkState = 'heard'
  heardAtMs = 0
  readonly hasHellos: boolean
  private sent: number
  private acknowledged: number
  private received: number | undefined
  // Most links of a dense mesh never carry a unicast frame, so these are made when first needed.
  private liveness: Liveness | undefined
  private resequencer: Resequencer<UnicastBody> | undefined
  private ackTimer: Timer | undefined

  constructor(
    private readonly owner: LinkOwner,
    readonly address: Address,
    private readonly boot: number,
    readonly carrier: Carrier,
    public endpoint: unknown,
  ) {
    this.sent = this.acknowledged = owner.framesNumbered
    this.hasHellos = needsHellos(carrier, owner.context.plainAodv)
  }

  get rttMs(): number | undefined {
    return this.liveness?.rtt.srttMs
  }

  send(body: UnicastBody): void {
    const { context } = this.owner
    if (body.kind !== 'ack') {
      this.owner.framesNumbered++
      this.sent++
      this.watch()?.frameSent(this.sent)
    }
    this.ackTimer?.clear()
    // The carrier will say so if this frame fails, so sending is as good as hearing.
    if (!this.hasHellos) this.heardAtMs = context.clock.now()
    const hop = { toBoot: this.boot, sequence: this.sent, acknowledged: this.received ?? 0 }
    const frame = encodeFrame({ sender: context.address, boot: context.boot, hop, body })
    const { counters } = context
    counters.framesSent++
    counters.bytesSent += frame.length
    if (body.kind === 'routing') counters.routingBytesSent += frame.length
    else if (body.kind !== 'packet') counters.livenessBytesSent += frame.length
    this.carrier.send(frame, this.endpoint)
  }

  receive({ hop, body }: UnicastFrame): void {
    const { context } = this.owner
    const sequence = unwrap32(hop.sequence, this.received ?? hop.sequence)
    if (body.kind !== 'ack') {
      this.received = Math.max(sequence, this.received ?? sequence)
      if (body.kind === 'probe') this.send({ kind: 'ack' })
      else if (!context.plainAodv) this.oweAck()
    }
    const acknowledged = unwrap32(hop.acknowledged, this.acknowledged)
    if (acknowledged > this.acknowledged && acknowledged <= this.sent) {
      this.acknowledged = acknowledged
      this.liveness?.acknowledged(acknowledged)
      this.become('up')
    }
    if (body.kind === 'ack') return
    // A neighbour sends traffic only on a link that it knows to work both ways. Probes it sends on any.
    if (body.kind !== 'probe' && this.state === 'heard') this.become('up')
    if (body.kind === 'packet') this.liveness?.packetHeard()
    this.resequencer ??= new Resequencer(context.clock, (item) => this.owner.deliver(this, item))
    if (!this.resequencer.accept(sequence, body)) context.counters.droppedDuplicateOrLate++
  }

  /** Any frame has come. */
  heard(endpoint: unknown, nowMs: number): void {
    this.endpoint = endpoint
    this.heardAtMs = nowMs
    // Plain AODV has no probes, so this is all the proof of a link's return that it gets.
    if (!this.hasHellos || (this.state === 'failed' && this.owner.context.plainAodv)) this.become('up')
  }

  helloHeard(listsUs: boolean): void {
    if (!listsUs) {
      this.liveness?.reset()
      this.become('heard', 'oneWay')
    } else if (this.state === 'failed') {
      // The hello shows that the neighbour heard us a while ago. Only an answer shows that it does now.
      this.send({ kind: 'probe' })
    } else {
      this.become('up')
    }
  }

  fail(): void {
    if (this.state !== 'up') return
    this.owner.context.counters.linkFailures++
    this.watch()?.fail()
    this.become('failed', 'unanswered')
  }

  stop(): void {
    this.liveness?.stop()
    this.resequencer?.stop()
    this.ackTimer?.stop()
  }

  private become(state: LinkState, reason: NeighbourLoss = 'unanswered'): void {
    if (state === this.state) return
    this.state = state
    this.owner.stateChanged(this, reason)
  }

  private watch(): Liveness | undefined {
    const { clock, plainAodv } = this.owner.context
    if (plainAodv) return undefined
    // IPv4 and IPv6 on one radio are two links that break together. Trying them in turn would double the stall.
    this.liveness ??= new Liveness(clock, {
      sendProbe: () => {
        for (const link of [this, ...this.owner.sparesOf(this)]) link.send({ kind: 'probe' })
      },
      failed: () => {
        for (const spare of this.owner.sparesOf(this)) if (spare.acknowledged < spare.sent) spare.fail()
        this.fail()
      },
    })
    return this.liveness
  }

  private oweAck(): void {
    this.ackTimer ??= new Timer(this.owner.context.clock, () => this.send({ kind: 'ack' }))
    if (!this.ackTimer.armed) this.ackTimer.setAfter(ACK_DELAY_MS)
  }
}

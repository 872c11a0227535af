import type { Context } from '../context/context.js'
import type { HopwiseError } from '../base/errors.js'
import type { RouteSignal } from '../context/events.js'
import type { Packet } from '../wire/packet.js'
import { type Ack, ARRIVAL_TICKS_A_MS, type Segment } from '../wire/segment.js'
import type { ReceivedAck } from './ack-reader.js'
import type { Channel, ChannelListener } from './channel.js'
import type { RouteNotice } from './mobility/mobility.js'
import type { Peer } from './peer.js'
import { Receiver } from './receiver.js'
import { Sender, type SenderSetup } from './sender.js'
import { DEFAULT_TIMEOUT_MS } from './settings.js'
import { Watchdog } from './watchdog.js'
import type { ConnectionWindows } from './window-pool.js'

/** By then the sender has asked for itself. */
const REPEAT_ACK_MS = 500

export interface ConnectionSetup extends SenderSetup {
  /** The id that this end chose. */
  id: number
  port: number
  isOutgoing: boolean
  peerInitialSequence: number
  window: ConnectionWindows
}

export interface ConnectionStats {
  /** Bytes that the peer has acknowledged. */
  bytesSent: number
  bytesReceived: number
  retransmissions: number
  timeouts: number
  duplicatesReceived: number
  cwnd: number
  srttMs: number | undefined
  frozen: boolean
  freezes: number
  /** Signals that the route has changed, or is back. */
  routeChanges: number
}

/** A connection after its handshake: a sender, a receiver, and how they end. */
export class Connection implements Channel {
  listener: ChannelListener | undefined
  private readonly sender: Sender
  private readonly receiver: Receiver
  private readonly watchdog: Watchdog
  private isClosed = false
  private isWriterWaiting = false
  private routeChanges = 0
  private latestData: { packetNumber: number; atMs: number } | undefined

  /** `onClose` is given the last ACK if both streams were completed, since the peer may need it again. */
  constructor(
    private readonly context: Context,
    readonly peer: Peer,
    readonly setup: ConnectionSetup,
    private readonly onClose: (lastAck: Ack | undefined) => void,
  ) {
    const timeoutMs = setup.timeoutMs ?? DEFAULT_TIMEOUT_MS
    peer.dataOptions = {
      notices: setup.profile.notices,
      isEcnCapable: setup.profile.usesEcn,
      backlog: setup.profile.reportsBacklog ? 0 : undefined,
    }
    this.sender = new Sender(context.clock, peer, setup)
    this.receiver = new Receiver(setup.peerInitialSequence, setup.window)
    this.watchdog = new Watchdog(context.clock, timeoutMs, {
      // A keep-alive starts a search for a route, which is an aid that the papers' transports did not have.
      keepAlive: context.plainAodv ? undefined : () => this.keepAlive(),
      checkPath: () => this.sender.checkPath(),
      gaveUp: () => {
        const error = peer.silenceError(timeoutMs)
        peer.reset('aborted')
        this.fail(error)
      },
    })
  }

  get isComplete(): boolean {
    return this.receiver.isComplete
  }

  get stats(): ConnectionStats {
    const { sender, receiver } = this
    return {
      bytesSent: sender.bytesAcked,
      bytesReceived: receiver.bytesReceived,
      retransmissions: sender.retransmissions,
      timeouts: sender.timeouts,
      duplicatesReceived: receiver.duplicates,
      cwnd: sender.congestion.cwnd,
      srttMs: sender.timing.srttMs,
      frozen: sender.isFrozen,
      freezes: sender.freezes,
      routeChanges: this.routeChanges,
    }
  }

  read(): Buffer | undefined {
    const data = this.receiver.read(this.sender.timing.srttMs)
    if (this.receiver.owesWindowUpdate && !this.isClosed) this.sendAck(undefined)
    return data
  }

  write(data: Uint8Array): number {
    if (this.isClosed) return 0
    const taken = this.sender.buffer.write(data)
    this.isWriterWaiting = taken < data.length
    this.written()
    // Sending may have made room, and no ACK need come that would say so.
    const hasRoom = taken > 0 && taken < data.length && this.sender.buffer.wantsMore
    return hasRoom ? taken + this.write(data.subarray(taken)) : taken
  }

  end(): void {
    if (this.isClosed) return
    this.sender.buffer.end()
    this.written()
  }

  abort(): void {
    if (this.isClosed) return
    this.close(undefined)
    this.peer.reset('aborted')
  }

  /** Ends the connection at this end only, and tells the application why. */
  fail(error: HopwiseError): void {
    if (this.isClosed) return
    this.close(undefined)
    this.listener?.closed(error)
  }

  signal(kind: RouteSignal['kind']): void {
    if (kind !== 'routeFailed') this.routeChanges++
    this.sender.signal(kind)
    // With few ACKs, all those of a window may have gone the old way.
    const { latestData } = this
    if (kind === 'routeFailed' || !latestData || this.context.clock.now() - latestData.atMs > REPEAT_ACK_MS) return
    this.latestData = undefined
    this.sendAck(latestData.packetNumber)
  }

  /** Word about this end's data. */
  notice(notice: RouteNotice): void {
    this.sender.notice(notice)
  }

  /** Word that the peer's data has a route again. */
  peerRouteRestored(): void {
    this.sendAck(undefined)
  }

  receive({ echo, body }: Segment, packet: Packet): void {
    const { sender, peer } = this
    peer.heard(packet)
    this.watchdog.heard()
    if (!sender.hasWork) this.watchdog.rest()
    switch (body.type) {
      case 'data': {
        const { gaps } = this.receiver
        const advanced = this.receiver.accept(body, packet.isCongested)
        if (this.setup.profile.reportsBacklog) this.receiver.metBacklog(packet.backlog)
        if (!body.defersAck || this.receiver.gaps > gaps)
          peer.send(this.receiver.ack(body.packetNumber, this.arrivalOf(packet)))
        if (this.setup.profile.repeatsAcks)
          this.latestData = { packetNumber: body.packetNumber, atMs: this.context.clock.now() }
        if (advanced) this.listener?.readable()
        break
      }
      case 'ack':
        this.receiveAck({ body, echo, isNew: packet.isNew })
        break
      case 'probe':
        return this.sendAck(body.packetNumber)
      case 'synAck':
        // The last step of the handshake was lost; or a second SYN has met a new boot of the peer.
        return body.senderId === peer.id ? this.sendAck(undefined) : peer.reset('aborted', body.senderId)
      case 'reset':
        return this.fail(peer.resetError(body, { port: this.setup.port, transport: this.setup.profile.name }))
      case 'syn':
        return
    }
    if (this.isClosed || !sender.isComplete || !this.receiver.isComplete) return
    this.close(this.receiver.ack(undefined))
    this.listener?.closed(undefined)
  }

  private receiveAck(ack: ReceivedAck): void {
    const { sender } = this
    const hadWork = sender.hasWork
    const isProgress = sender.receive(ack)
    if (!sender.hasWork) this.watchdog.rest()
    else if (isProgress) this.watchdog.restart(sender.isWindowShut ? sender.maxWindowProbeGapMs : 0)
    if (hadWork && sender.isComplete) this.listener?.delivered()
    if (!this.isWriterWaiting || !sender.buffer.wantsMore) return
    this.isWriterWaiting = false
    this.listener?.writable()
  }

  private arrivalOf({ hopCount }: Packet): Ack['arrival'] {
    if (!this.setup.profile.reportsArrivals) return undefined
    return { ticks: Math.round(this.context.clock.now() * ARRIVAL_TICKS_A_MS), hops: hopCount }
  }

  private written(): void {
    if (!this.sender.hasWork) return
    this.watchdog.expectAnswer()
    this.sender.written()
  }

  private keepAlive(): void {
    if (!this.sender.hasWork) this.sender.probe()
  }

  private sendAck(packetNumber: number | undefined): void {
    this.peer.send(this.receiver.ack(packetNumber))
  }

  private close(lastAck: Ack | undefined): void {
    this.isClosed = true
    this.sender.stop()
    this.watchdog.stop()
    this.setup.window.release()
    this.onClose(lastAck)
  }
}

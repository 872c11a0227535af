// Written bytes wait in the send buffer. While the congestion window and the peer's window allow, the lowest lost
// segment goes out, or else a new one. Each ACK updates the scoreboard and is then shown to the four parts of the
// transport: timing, loss control, congestion control and mobility. One timer covers retransmission and a shut window.
import { type Clock, Timer } from '../clock.js'
import type { RouteSignal } from '../events.js'
import type { Ack, RouteEcho } from '../wire/segment.js'
import { unwrap32 } from '../wire/serial.js'
import type { Acknowledgement } from './acknowledgement.js'
import type { CongestionControl } from './congestion/congestion-control.js'
import type { LossControl, LossHost } from './loss/loss-control.js'
import type { Mobility, MobilityHost } from './mobility/mobility.js'
import type { Peer } from './peer.js'
import type { Profile } from './profiles.js'
import { type LossCause, Scoreboard, type SentSegment, type Transmission } from './scoreboard.js'
import { SendBuffer } from './send-buffer.js'
import { type ConnectionSettings, WINDOW_BYTES } from './settings.js'
import type { Timing } from './timing/timing.js'

const REMEMBERED_PROBES = 16
const MAX_WINDOW_PROBE_GAP_MS = 2000

export interface SenderSetup extends ConnectionSettings {
  profile: Profile
  initialSequence: number
  segmentBytes: number
  peerWindowBytes: number
  handshakeRttMs: number | undefined
}

export class Sender implements LossHost, MobilityHost {
  readonly scoreboard = new Scoreboard()
  readonly buffer: SendBuffer
  readonly timing: Timing
  readonly congestion: CongestionControl
  bytesAcked = 0
  retransmissions = 0
  timeouts = 0
  isFrozen = false
  private readonly loss: LossControl
  private readonly mobility: Mobility
  private readonly timer: Timer
  private readonly probes: Transmission[] = []
  private nextPacketNumber: number
  /** The peer takes no data at or above this. */
  private edge: number
  private advancedAtMs = 0
  private restartedAtMs = -Infinity
  private windowProbes = 0
  private timerProbes = 0
  private mustRetransmit = false
  private timedOutAtPacket = -Infinity
  private hasProgressed = true

  constructor(
    readonly clock: Clock,
    private readonly peer: Pick<Peer, 'send' | 'routeNumber'>,
    private readonly setup: SenderSetup,
  ) {
    const { profile, initialSequence, handshakeRttMs } = setup
    this.buffer = new SendBuffer(initialSequence)
    this.nextPacketNumber = initialSequence
    this.edge = initialSequence + Math.min(WINDOW_BYTES, setup.peerWindowBytes)
    this.timer = new Timer(clock, () => this.expire())
    this.loss = profile.loss(this)
    this.congestion = profile.congestion(setup.segmentBytes)
    this.timing = profile.timing()
    this.mobility = profile.mobility(this)
    if (handshakeRttMs !== undefined) this.timing.handshakeTimed(handshakeRttMs)
  }

  get hasWork(): boolean {
    return this.scoreboard.unacked.length > 0 || this.buffer.hasUnsent
  }

  /** The peer has acknowledged the whole stream, and its end. */
  get isComplete(): boolean {
    return this.buffer.isFinSent && !this.hasWork
  }

  /** The buffer has been written to. */
  written(): void {
    if (this.isFrozen) this.mobility.writtenWhileFrozen?.()
    else this.pump()
  }

  /** True if the ACK shows progress: it acknowledges something new, or there was nothing to acknowledge. */
  receive(body: Ack, echo: RouteEcho, isNew: boolean): boolean {
    const { scoreboard, buffer, setup } = this
    const cumulative = unwrap32(body.cumulative, buffer.next)
    if (cumulative > buffer.next) return false
    this.edge = Math.max(this.edge, cumulative + Math.min(WINDOW_BYTES, body.windowBytes))
    const { flightSize } = scoreboard
    const ack = this.interpret(body, cumulative, echo, isNew)
    this.bytesAcked = buffer.release(this.lowestUnacked) - setup.initialSequence
    if (ack.advanced) this.advancedAtMs = ack.nowMs
    if (ack.acked.length > 0) this.hasProgressed = true
    if (ack.answered) this.timerProbes = 0

    this.timing.acknowledged(ack)
    const wasInRecovery = this.loss.recovery.isActive
    this.loss.acknowledged(ack)
    if (!wasInRecovery && !this.loss.recovery.isActive) this.congestion.acknowledged(ack, flightSize)
    const { cwnd } = this.congestion
    setup.trace?.({ kind: 'acked', offset: this.bytesAcked, cwnd, rttMs: ack.rttMs, srttMs: this.timing.srttMs })
    this.mobility.acknowledged?.(ack)
    this.pump()
    return ack.acked.length > 0 || flightSize === 0
  }

  signal(kind: RouteSignal['kind']): void {
    this.mobility.signalled?.(kind)
  }

  declareLost(segment: SentSegment, cause: LossCause): void {
    const { setup, scoreboard } = this
    scoreboard.markLost(segment, cause)
    const offset = segment.start - setup.initialSequence
    setup.trace?.({ kind: 'lost', packetNumber: segment.packetNumber, offset, cause })
  }

  retransmitAtOnce(): void {
    this.mustRetransmit = true
  }

  congested(): void {
    this.congestion.lost(this.scoreboard.flightSize)
  }

  freeze(): void {
    this.isFrozen = true
    this.timer.clear()
    this.setup.trace?.({ kind: 'frozen' })
  }

  thaw(): void {
    this.isFrozen = false
    this.restartedAtMs = this.clock.now()
    this.setup.trace?.({ kind: 'thawed' })
    this.pump()
  }

  probe(): void {
    const packetNumber = this.nextPacketNumber++
    if (this.probes.length === REMEMBERED_PROBES) this.probes.shift()
    this.probes.push({
      packetNumber,
      routeNumber: this.peer.routeNumber,
      sentAtMs: this.clock.now(),
      resentFor: undefined,
    })
    this.peer.send({ type: 'probe', packetNumber })
  }

  stop(): void {
    this.timer.stop()
    this.mobility.stop?.()
  }

  private get lowestUnacked(): number {
    return this.scoreboard.unacked[0]?.start ?? this.buffer.next
  }

  private get timerStartMs(): number {
    return Math.max(this.restartedAtMs, this.loss.timerStartMs(this.advancedAtMs))
  }

  /** The answers to window probes are all that keeps the connection from timing out, so several must fit. */
  private get maxWindowProbeGapMs(): number {
    return Math.min(MAX_WINDOW_PROBE_GAP_MS, (this.setup.timeoutMs ?? Infinity) / 8)
  }

  private interpret(body: Ack, cumulative: number, echo: RouteEcho, isNew: boolean): Acknowledgement {
    const { scoreboard } = this
    const nowMs = this.clock.now()
    const acked: SentSegment[] = []
    const lowest = this.lowestUnacked
    scoreboard.acknowledge(-Infinity, cumulative, acked)
    for (const { start, end } of this.loss.isSelective ? body.ranges : []) {
      scoreboard.acknowledge(unwrap32(start, cumulative), unwrap32(end, cumulative), acked)
    }
    const number = body.packetNumber === undefined ? undefined : unwrap32(body.packetNumber, this.nextPacketNumber)
    const segment = acked.find(({ packetNumber }) => packetNumber === number)
    const probe = segment ? undefined : this.probes.find(({ packetNumber }) => packetNumber === number)
    return {
      nowMs,
      acked,
      advanced: this.lowestUnacked > lowest,
      isDuplicate: cumulative === lowest && scoreboard.unacked.length > 0 && number !== undefined && !probe,
      answered: segment ?? probe,
      rttMs: segment && nowMs - segment.sentAtMs,
      reportsBelow: body.truncated ? unwrap32(body.ranges.at(-2)?.end ?? cumulative, cumulative) : Infinity,
      echo,
      isNew,
    }
  }

  private pump(): void {
    const window = Math.min(Math.floor(this.congestion.cwnd), this.setup.maxWindowSegments ?? Infinity)
    // Sending can reveal that there is no route, and so freeze the sender in the middle of this loop.
    while (!this.isFrozen) {
      const hasRoom = this.loss.pipe < window
      const lost = hasRoom || this.mustRetransmit ? this.scoreboard.nextLost : undefined
      const segment = lost ?? (hasRoom ? this.cutSegment() : undefined)
      this.mustRetransmit = false
      if (!segment) return this.armTimer()
      this.transmit(segment)
    }
  }

  private cutSegment(): SentSegment | undefined {
    const { buffer, scoreboard, setup } = this
    if (!buffer.hasUnsent || scoreboard.flightSize >= (setup.maxWindowSegments ?? Infinity)) return undefined
    const wanted = Math.min(setup.segmentBytes, buffer.unsentBytes)
    const length = Math.min(wanted, this.edge - buffer.next)
    // A window too small for the segment is used only when no ACK is on its way to widen it.
    if (length < wanted && (length === 0 || scoreboard.unacked.length > 0)) return undefined
    if (scoreboard.unacked.length === 0) this.advancedAtMs = this.clock.now()
    this.windowProbes = 0
    return scoreboard.add(buffer.take(length))
  }

  private transmit(segment: SentSegment): void {
    const { start: sequence, fin } = segment
    const packetNumber = this.nextPacketNumber++
    const isRetransmission = segment.lostBy !== undefined
    if (isRetransmission) this.retransmissions++
    this.scoreboard.sent(segment, packetNumber, this.peer.routeNumber, this.clock.now())
    this.setup.trace?.({ kind: 'sent', packetNumber, offset: sequence - this.setup.initialSequence, isRetransmission })
    this.peer.send({ type: 'data', packetNumber, sequence, fin, payload: this.buffer.payload(segment) })
  }

  private armTimer(): void {
    const { timer, timing } = this
    if (this.scoreboard.unacked.length > 0) timer.setAt(this.timerStartMs + timing.rtoMs)
    else if (!this.buffer.hasUnsent) timer.clear()
    else timer.setWithin(Math.min(timing.rtoMs * 2 ** this.windowProbes, this.maxWindowProbeGapMs))
  }

  private expire(): void {
    const { scoreboard } = this
    if (scoreboard.unacked.length === 0) {
      // The peer's window is shut, and the update that opens it may get lost.
      this.windowProbes++
      this.probe()
      return this.pump()
    }
    const nowMs = this.clock.now()
    if (this.timerProbes++ < (this.loss.probesBeforeTimeout ?? 0)) {
      this.restartedAtMs = nowMs
      this.probe()
      return this.pump()
    }
    // With a timer for each segment, those sent before the last timeout run out one by one. That is still one timeout.
    const isFresh = (scoreboard.oldestInFlight?.packetNumber ?? Infinity) >= this.timedOutAtPacket
    this.loss.timedOut(Math.max(this.timerStartMs, nowMs - this.timing.rtoMs))
    this.advancedAtMs = nowMs
    if (isFresh) this.backOff()
    this.pump()
  }

  private backOff(): void {
    this.timeouts++
    this.timing.timedOut()
    this.congestion.timedOut(this.scoreboard.flightSize, !this.hasProgressed)
    this.timedOutAtPacket = this.nextPacketNumber
    this.loss.recovery.timedOut()
    this.hasProgressed = false
    this.mustRetransmit = true
    this.setup.trace?.({ kind: 'timeout', cwnd: this.congestion.cwnd })
  }
}

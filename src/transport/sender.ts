// Written bytes wait in the send buffer. While the congestion window and the peer's window allow, the lowest lost
// segment goes out, or else a new one. Each ACK updates the scoreboard and is then shown to the parts of the transport:
// timing, classifier, loss control, congestion control and mobility. One timer covers retransmission and a shut window.
import { type Clock, Timer } from '../base/clock.js'
import type { RouteSignal } from '../context/events.js'
import { unwrap32 } from '../wire/serial.js'
import { AckReader, type ReceivedAck } from './ack-reader.js'
import { AckRequests, TRICKLE } from './ack-requests.js'
import type { Classifier, Verdict } from './classifiers/classifier.js'
import { type CongestionControl, initialWindow } from './congestion/congestion-control.js'
import type { LossControl, LossHost } from './loss/loss-control.js'
import type { Mobility, MobilityHost, RouteNotice } from './mobility/mobility.js'
import type { Peer } from './peer.js'
import type { Profile } from './profile.js'
import { type LossCause, Scoreboard, type SentSegment } from './scoreboard.js'
import { SendBuffer } from './send-buffer.js'
import { type ConnectionSettings, MAX_WINDOW_BYTES } from './settings.js'
import type { Timing } from './timing/timing.js'

const MAX_WINDOW_PROBE_GAP_MS = 2000
/** Timers are whole milliseconds and often late, so a paced sender may catch up by this much. */
const PACING_SLACK_MS = 2

export interface SenderSetup extends ConnectionSettings {
  profile: Profile
  initialSequence: number
  segmentBytes: number
  peerWindowBytes: number
  handshakeRttMs: number | undefined
  window?: { hold(bytes: number): number }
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
  freezes = 0
  private readonly loss: LossControl
  private readonly classifier: Classifier | undefined
  private readonly mobility: Mobility
  private readonly acks: AckReader
  private readonly requests = new AckRequests()
  private readonly timer: Timer
  private readonly pacer: Timer
  private nextPacketNumber: number
  /** The peer takes no data at or above this. */
  private edge: number
  private advancedAtMs = 0
  private restartedAtMs = -Infinity
  private nextSendAtMs = -Infinity
  private windowProbes = 0
  private timerProbes = 0
  private mustRetransmit = false
  private timedOutAtPacket = -Infinity
  private hasProgressed = true
  /** ECN's CWR, which tells the receiver to stop echoing. */
  private owesEchoStop = false
  /** The packet number of the first check of the path that is still unanswered. */
  private checkedAtPacket = Infinity

  constructor(
    readonly clock: Clock,
    private readonly peer: Pick<Peer, 'send' | 'routeNumber' | 'seekRoute'>,
    private readonly setup: SenderSetup,
  ) {
    const { profile, initialSequence, handshakeRttMs } = setup
    this.buffer = new SendBuffer(initialSequence, (bytes) => setup.window?.hold(bytes) ?? bytes)
    this.nextPacketNumber = initialSequence
    this.edge = initialSequence + Math.min(MAX_WINDOW_BYTES, setup.peerWindowBytes)
    this.timer = new Timer(clock, () => this.expire())
    this.pacer = new Timer(clock, () => this.pump())
    this.loss = profile.loss(this)
    this.timing = profile.timing()
    this.congestion = profile.congestion({
      clock,
      timing: this.timing,
      scoreboard: this.scoreboard,
      initialWindow: profile.initialWindow ?? initialWindow(setup.segmentBytes),
    })
    this.classifier = profile.classifier?.(this)
    this.mobility = profile.mobility?.(this) ?? {}
    this.acks = new AckReader(this.scoreboard, this.loss.isSelective, handshakeRttMs)
    if (handshakeRttMs !== undefined) this.timing.handshakeTimed(handshakeRttMs)
  }

  get hasWork(): boolean {
    return this.scoreboard.unacked.length > 0 || this.buffer.hasUnsent
  }

  /** The peer has acknowledged the whole stream, and its end. */
  get isComplete(): boolean {
    return this.buffer.isFinSent && !this.hasWork
  }

  /** All that was sent has arrived, and the peer has no room for the rest. */
  get isWindowShut(): boolean {
    return this.scoreboard.unacked.length === 0 && this.buffer.hasUnsent && this.edge <= this.buffer.next
  }

  /** The answers to window probes are all that keeps the connection from timing out, so several must fit. */
  get maxWindowProbeGapMs(): number {
    return Math.min(MAX_WINDOW_PROBE_GAP_MS, (this.setup.timeoutMs ?? Infinity) / 8)
  }

  /** The buffer has been written to. */
  written(): void {
    if (this.isFrozen) this.mobility.writtenWhileFrozen?.()
    else this.pump()
  }

  /** True if the ACK shows progress: it acknowledges something new, or there was nothing to acknowledge. */
  receive(received: ReceivedAck): boolean {
    const { scoreboard, buffer, setup, loss } = this
    const cumulative = unwrap32(received.body.cumulative, buffer.next)
    if (cumulative > buffer.next) return false
    this.edge = Math.max(this.edge, cumulative + Math.min(MAX_WINDOW_BYTES, received.body.windowBytes))
    const { flightSize } = scoreboard
    const ack = this.acks.read(received, cumulative, this.nextPacketNumber, this.clock.now())
    this.bytesAcked = buffer.release(scoreboard.unacked[0]?.start ?? buffer.next) - setup.initialSequence
    if (ack.advanced) this.advancedAtMs = ack.nowMs
    if (ack.acked.length > 0) this.hasProgressed = true
    if (ack.answered) this.timerProbes = 0
    const { packetNumber } = received.body
    const answeredNumber = packetNumber === undefined ? -Infinity : unwrap32(packetNumber, this.nextPacketNumber)
    this.requests.answered(answeredNumber)
    this.owesEchoStop ||= ack.echoesCongestion

    this.timing.acknowledged(ack)
    this.classifier?.acknowledged(ack)
    const wasRecovering = loss.recovery.isActive
    loss.acknowledged(ack)
    if (!this.isFrozen) this.congestion.acknowledged(ack, flightSize, wasRecovering || loss.recovery.isActive)
    const { cwnd } = this.congestion
    setup.trace?.({ kind: 'acked', offset: this.bytesAcked, cwnd, rttMs: ack.rttMs, srttMs: this.timing.srttMs })
    this.mobility.acknowledged?.(ack)
    if (answeredNumber >= this.checkedAtPacket) this.resume()
    this.pump()
    return ack.acked.length > 0 || flightSize === 0
  }

  signal(kind: RouteSignal['kind']): void {
    this.mobility.signalled?.(kind)
  }

  /** `sequence` is as on the wire. */
  notice({ type, sequence }: RouteNotice): void {
    this.mobility.notified?.({
      type,
      sequence: sequence === undefined ? undefined : unwrap32(sequence, this.buffer.next),
    })
  }

  declareLost(segment: SentSegment, cause: LossCause): void {
    const offset = segment.start - this.setup.initialSequence
    this.scoreboard.markLost(segment, cause)
    this.setup.trace?.({ kind: 'lost', packetNumber: segment.packetNumber, offset, cause })
  }

  retransmitAtOnce(): void {
    this.mustRetransmit = true
  }

  congested(): void {
    if (!this.isFrozen) this.congestion.lost(this.scoreboard.flightSize, this.classify('duplicateAcks'))
  }

  freeze(): void {
    if (!this.isFrozen) this.freezes++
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
    this.requests.asked(packetNumber)
    this.acks.probeSent({
      packetNumber,
      routeNumber: this.peer.routeNumber,
      sentAtMs: this.clock.now(),
      resentFor: undefined,
    })
    this.peer.send({ type: 'probe', packetNumber })
  }

  /** Probes, and goes on at once if that is answered, however long the transport itself would have waited. */
  checkPath(): void {
    this.checkedAtPacket = Math.min(this.checkedAtPacket, this.nextPacketNumber)
    this.probe()
  }

  resend(segment: SentSegment): void {
    if (segment.isInFlight) this.declareLost(segment, 'routeChange')
    this.transmit(segment)
  }

  seekRoute(): void {
    this.peer.seekRoute()
  }

  routeChanged(): void {
    this.timing.routeChanged?.()
    this.congestion.routeChanged?.()
  }

  stop(): void {
    this.timer.stop()
    this.pacer.stop()
    this.mobility.stop?.()
  }

  private get timerStartMs(): number {
    return Math.max(this.restartedAtMs, this.loss.timerStartMs(this.advancedAtMs))
  }

  private get timeoutMs(): number {
    return Math.max(this.timing.rtoMs, this.congestion.minTimeoutMs ?? 0)
  }

  private get window(): number {
    return Math.min(Math.floor(this.congestion.cwnd), this.setup.maxWindowSegments ?? Infinity)
  }

  private pump(): void {
    const { loss, scoreboard, congestion } = this
    const { window } = this
    // Sending can reveal that there is no route, and so freeze the sender in the middle of this loop.
    while (!this.isFrozen) {
      if (congestion.gapMs !== undefined && this.hasWork && this.clock.now() < this.nextSendAtMs) {
        this.pacer.setAt(this.nextSendAtMs)
        return this.armTimer()
      }
      const hasRoom = loss.pipe < window
      const lost =
        hasRoom || this.mustRetransmit
          ? loss.nextLost
            ? loss.nextLost(this.nextLength !== undefined)
            : scoreboard.nextLost
          : undefined
      const segment = lost ?? (hasRoom && (loss.allowsNew?.() ?? true) ? this.cutSegment() : undefined)
      this.mustRetransmit = false
      if (!segment) break
      this.transmit(segment)
    }
    if (!this.isFrozen && this.requests.isOwed && scoreboard.inFlight > 0) {
      const nowMs = this.clock.now()
      // No ACK is due while none has been asked for.
      if (this.requests.heldUntilMs > -Infinity) this.restartedAtMs = nowMs
      if (nowMs < this.requests.heldUntilMs) {
        this.timer.clear()
        return this.pacer.setAt(this.requests.heldUntilMs)
      }
      this.probe()
    }
    if (!this.isFrozen) this.armTimer()
  }

  /** The bytes of the next new segment, if there is one and both the window's ceiling and the peer allow it. */
  private get nextLength(): number | undefined {
    const { buffer, scoreboard, setup } = this
    const span = this.loss.slidesPastHoles ? scoreboard.inFlight : scoreboard.flightSize
    if (!buffer.hasUnsent || span >= (setup.maxWindowSegments ?? Infinity)) return undefined
    const wanted = Math.min(setup.segmentBytes, buffer.unsentBytes)
    const length = Math.min(wanted, this.edge - buffer.next)
    // A window too small for the segment is used only when no ACK is on its way to widen it.
    return length < wanted && (length === 0 || scoreboard.unacked.length > 0) ? undefined : length
  }

  private cutSegment(): SentSegment | undefined {
    const { buffer, scoreboard, nextLength: length } = this
    if (length === undefined) return undefined
    if (scoreboard.unacked.length === 0) this.advancedAtMs = this.clock.now()
    this.windowProbes = 0
    return scoreboard.add(buffer.take(length))
  }

  private transmit(segment: SentSegment): void {
    const { start: sequence, fin } = segment
    const { setup, owesEchoStop: stopsEcho } = this
    const nowMs = this.clock.now()
    const packetNumber = this.nextPacketNumber++
    const isRetransmission = segment.lostBy !== undefined
    if (isRetransmission) this.retransmissions++
    this.owesEchoStop = false
    const { gapMs = 0, ackEvery } = this.congestion
    this.nextSendAtMs = Math.max(this.nextSendAtMs, nowMs - PACING_SLACK_MS) + gapMs
    this.scoreboard.sent(segment, packetNumber, this.peer.routeNumber, nowMs)
    this.loss.sent?.(segment)
    const offset = sequence - setup.initialSequence
    setup.trace?.({ kind: 'sent', packetNumber, offset, isRetransmission, rtoMs: this.timing.rtoMs })
    const defersAck = ackEvery !== undefined && !this.asksForAck(segment, isRetransmission, ackEvery)
    this.peer.send({
      type: 'data',
      packetNumber,
      sequence,
      fin,
      stopsEcho,
      defersAck,
      payload: this.buffer.payload(segment),
    })
  }

  private asksForAck(
    { packetNumber, start, end, fin }: SentSegment,
    isRetransmission: boolean,
    every: number,
  ): boolean {
    const { requests } = this
    const nowMs = this.clock.now()
    if (requests.isOwed && requests.heldUntilMs > -Infinity) this.restartedAtMs = nowMs
    const trickles = requests.trickles(fin || isRetransmission ? Infinity : end - start, nowMs)
    const isLast = !this.buffer.hasUnsent && !this.scoreboard.nextLost && !trickles
    return requests.asks(
      packetNumber,
      trickles ? Math.min(every, TRICKLE.ackEvery) : every,
      isLast,
      this.loss.pipe >= this.window,
    )
  }

  private armTimer(): void {
    const { timer, timing, scoreboard } = this
    if (scoreboard.inFlight > 0) return timer.setAt(this.timerStartMs + this.timeoutMs)
    if (!this.isWindowShut) return timer.clear()
    timer.setWithin(Math.min(timing.rtoMs * 2 ** this.windowProbes, this.maxWindowProbeGapMs))
  }

  private expire(): void {
    const nowMs = this.clock.now()
    if (this.scoreboard.unacked.length === 0) {
      // The peer's window is shut, and the update that opens it may get lost.
      this.windowProbes++
      this.probe()
    } else if (this.timerProbes++ < (this.loss.probesBeforeTimeout ?? 0)) {
      this.restartedAtMs = nowMs
      this.probe()
    } else {
      // With a timer for each segment, those sent before the last timeout run out one by one. That is still one timeout.
      const isFresh = (this.scoreboard.oldestInFlight?.packetNumber ?? Infinity) >= this.timedOutAtPacket
      this.loss.timedOut(Math.max(this.timerStartMs, nowMs - this.timeoutMs))
      this.advancedAtMs = nowMs
      if (isFresh) this.backOff()
    }
    this.pump()
  }

  /** The path works. What left before the check and is still in flight has timed out, and nothing is to wait longer. */
  private resume(): void {
    if ((this.scoreboard.oldestInFlight?.packetNumber ?? Infinity) < this.checkedAtPacket) {
      this.advancedAtMs = this.clock.now()
      this.loss.timedOut(this.advancedAtMs)
      this.backOff()
    }
    this.checkedAtPacket = Infinity
    this.nextSendAtMs = -Infinity
    this.mobility.thaw?.()
  }

  private backOff(): void {
    const verdict = this.classify('timeout')
    this.timeouts++
    this.timing.timedOut(verdict)
    this.congestion.timedOut(this.scoreboard.flightSize, !this.hasProgressed, verdict)
    this.timedOutAtPacket = this.nextPacketNumber
    this.loss.recovery.timedOut()
    this.hasProgressed = false
    this.mustRetransmit = true
    this.setup.trace?.({ kind: 'timeout', cwnd: this.congestion.cwnd })
  }

  private classify(sign: 'duplicateAcks' | 'timeout'): Verdict {
    const verdict = this.classifier?.classify(sign)
    const packetNumber = this.scoreboard.nextLost?.packetNumber
    if (verdict && packetNumber !== undefined) this.setup.trace?.({ kind: 'classified', packetNumber, verdict })
    return verdict ?? 'congestion'
  }
}

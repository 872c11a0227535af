import { Timer } from '../base/clock.js'
import type { Context } from '../context/context.js'
import type { HopwiseError } from '../base/errors.js'
import { randomUint32 } from '../base/random.js'
import type { Packet } from '../wire/packet.js'
import { DATA_HEADER_BYTES, type Handshake, type Segment } from '../wire/segment.js'
import type { ConnectionSetup } from './connection.js'
import type { Peer } from './peer.js'
import type { Profile } from './profile.js'
import { type ConnectSettings, DEFAULT_CONNECT_TIMEOUT_MS, DEFAULT_TIMEOUT_MS } from './settings.js'
import type { ConnectionWindows } from './window-pool.js'

const MIN_RETRY_MS = 300
/**
 * Retries slow down gently, since a lossy path needs many and a slow one should not be flooded. Towards the deadline they
 * speed up alike, so that a route which returns late is still used.
 */
const RETRY_SHARE_OF_WAIT = 1 / 4

export interface OpeningSetup {
  id: number
  port: number
  profile: Profile
  settings: ConnectSettings
  window: ConnectionWindows
  /** The peer's SYN, if it is the peer that connects. */
  syn: Handshake | undefined
}

export interface OpeningHooks {
  /** The segment that completed the handshake is still to be handled. */
  established(setup: ConnectionSetup, segment: Segment, packet: Packet): void
  failed(error: HopwiseError): void
}

/** The three-way handshake, from either side. The third step keeps an old SYN from opening a connection. */
export class Opening {
  private readonly own: Handshake
  private readonly timer: Timer
  private readonly startedAtMs: number
  /** When the timeout started: at the first SYN that this end sent, or at the latest that it heard. */
  private waitsSinceMs: number
  private attempts = 0

  constructor(
    private readonly context: Context,
    readonly peer: Peer,
    readonly setup: OpeningSetup,
    private readonly hooks: OpeningHooks,
  ) {
    const { id, port, profile, settings, syn } = setup
    const fitBytes = context.maxPayloadBytes - DATA_HEADER_BYTES
    this.own = {
      type: syn ? 'synAck' : 'syn',
      senderId: id,
      initialSequence: randomUint32(context.random),
      boot: context.boot,
      windowBytes: setup.window.bytes,
      segmentBytes: Math.min(fitBytes, settings.segmentBytes ?? fitBytes),
      port,
      transport: profile.name,
    }
    if (syn) this.identify(syn)
    this.startedAtMs = this.waitsSinceMs = context.clock.now()
    this.timer = new Timer(context.clock, () => this.attempt())
  }

  attempt(): void {
    const { settings, syn } = this.setup
    // The peer of an answered SYN may already count itself connected, so it gets a connection's patience.
    const limitMs = syn
      ? (settings.timeoutMs ?? DEFAULT_TIMEOUT_MS)
      : (settings.connectTimeoutMs ?? DEFAULT_CONNECT_TIMEOUT_MS)
    const nowMs = this.context.clock.now()
    const deadlineMs = this.waitsSinceMs + limitMs
    if (nowMs >= deadlineMs) return this.fail(this.peer.silenceError(limitMs))
    const waitMs = Math.min(nowMs - this.startedAtMs, deadlineMs - nowMs)
    const retryMs = Math.max(MIN_RETRY_MS, waitMs * RETRY_SHARE_OF_WAIT)
    this.timer.setAt(Math.min(deadlineMs, nowMs + retryMs))
    this.sendOwn()
  }

  receive(segment: Segment, packet: Packet): void {
    const { body } = segment
    const { syn } = this.setup
    this.peer.heard(packet)
    if (body.type === 'reset') this.fail(this.peer.resetError(body, this.own))
    else if (body.type === 'syn') this.answerAgain()
    else if (body.type === 'synAck' && !syn) this.establish(body, segment, packet)
    else if (body.type !== 'synAck' && syn) this.establish(syn, segment, packet)
  }

  fail(error: HopwiseError): void {
    this.timer.stop()
    this.hooks.failed(error)
  }

  private identify({ senderId, boot }: Handshake): void {
    this.peer.id = senderId
    this.peer.boot = boot
  }

  private answerAgain(): void {
    this.waitsSinceMs = this.context.clock.now()
    this.sendOwn()
  }

  private sendOwn(): void {
    this.attempts++
    this.peer.send(this.own)
  }

  private establish(theirs: Handshake, segment: Segment, packet: Packet): void {
    const { id, port, profile, settings, syn, window } = this.setup
    this.timer.stop()
    this.identify(theirs)
    const setup: ConnectionSetup = {
      ...settings,
      id,
      port,
      profile,
      window,
      isOutgoing: !syn,
      initialSequence: this.own.initialSequence,
      peerInitialSequence: theirs.initialSequence,
      segmentBytes: Math.min(this.own.segmentBytes, theirs.segmentBytes),
      peerWindowBytes: theirs.windowBytes,
      handshakeRttMs: this.attempts === 1 ? this.context.clock.now() - this.startedAtMs : undefined,
    }
    this.hooks.established(setup, segment, packet)
  }
}

// A sender and a receiver with nothing between them: the test hands each packet over, or does not.
import { profileNamed } from '#src/transport/profiles.js'
import { Receiver } from '#src/transport/receiver.js'
import { Sender } from '#src/transport/sender.js'
import { VirtualClock } from '#tools/sim/virtual-clock.js'

const SEGMENT_BYTES = 100

export class Script {
  clock = new VirtualClock()
  receiver = new Receiver(0)
  /** The source's route number, which a test raises by hand. */
  routeNumber = 0
  /** Every packet sent, in order. A data packet has `segment`, its place in the stream counted from 0. */
  packets = []
  events = []

  constructor(transport, settings) {
    this.sender = new Sender(this.clock, this, {
      profile: profileNamed(transport),
      initialSequence: 0,
      segmentBytes: SEGMENT_BYTES,
      peerWindowBytes: 2 ** 20,
      handshakeRttMs: 20,
      trace: (event) => this.events.push(event),
      ...settings,
    })
  }

  send(body) {
    const segment = body.type === 'data' ? body.sequence / SEGMENT_BYTES : undefined
    this.packets.push({ body, segment, routeNumber: this.routeNumber, atMs: this.clock.now() })
  }

  searches = 0

  seekRoute() {
    this.searches++
  }

  /** A notice from a relay, about a segment. */
  notify(type, segment = 0) {
    this.sender.notice({ type, sequence: segment * SEGMENT_BYTES })
    return this
  }

  /** The segments that were sent from the nth packet on. */
  sentSince = (count) => this.packets.slice(count).map(({ segment }) => segment ?? 'probe')

  write(segments) {
    this.sender.buffer.write(Buffer.alloc(segments * SEGMENT_BYTES))
    this.sender.written()
    return this
  }

  wait(durationMs) {
    this.clock.runUntil(this.clock.now() + durationMs)
    return this
  }

  /** Every transmission of a segment so far. */
  copies = (segment) => this.packets.filter((packet) => packet.segment === segment)

  get probes() {
    return this.packets.filter(({ body }) => body.type === 'probe')
  }

  /** Hands over a packet, or a segment's latest, and brings its ACK back. `nr`: a relay flagged it on the way. */
  deliver(what, { nr = false, ackIsNew = false, isMarked = false, arrival, backlog } = {}) {
    const { body, routeNumber } = typeof what === 'number' ? this.copies(what).at(-1) : what
    if (body.type === 'data') this.receiver.accept(body, isMarked)
    if (backlog !== undefined) this.receiver.metBacklog(backlog)
    this.sender.receive({
      body: this.receiver.ack(body.packetNumber, arrival),
      echo: { rrNumber: routeNumber, nr },
      isNew: ackIsNew,
    })
    return this
  }

  /** Delivers these segments, in order. */
  deliverAll(from, to, options) {
    for (let segment = from; segment <= to; segment++) this.deliver(segment, options)
    return this
  }

  /** Waits, and then delivers all that had been sent and is still in flight. */
  round(rttMs, options) {
    const inFlight = this.sender.scoreboard.unacked.map(({ index }) => index)
    this.wait(rttMs)
    for (const segment of inFlight) this.deliver(segment, typeof options === 'function' ? options(segment) : options)
    return this
  }

  /** The gaps between the transmissions of a segment. */
  gapsMs = (segment) =>
    this.copies(segment)
      .slice(1)
      .map(({ atMs }, before) => Math.round(atMs - this.copies(segment)[before].atMs))

  /** The verdicts so far, as "segment cause". */
  get losses() {
    return this.events
      .filter(({ kind }) => kind === 'lost')
      .map(({ offset, cause }) => `${offset / SEGMENT_BYTES} ${cause}`)
  }

  get cwnd() {
    return this.sender.congestion.cwnd
  }
}

/** A sender with much to send and a window of ten, 6 to 15, in flight. */
export const warmedUp = (transport, options) => new Script(transport).write(1000).deliverAll(0, 5, options)

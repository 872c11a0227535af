// One 802.11 channel with the distributed coordination function and optional RTS/CTS. Reception is ns-2's: a radio locks on
// to the first signal that it senses, even one too weak to decode, and a later signal destroys both unless it is 10 dB
// weaker. A frame's start and end each make one pass over the radios that sense it.
import { at } from '../../at.js'
import type { LinkQuality, Radio, Scenario } from '../../scenario/model.js'
import { type Audience, Coverage } from './coverage.js'
import { ackMs, DIFS_MS, frameMs, HEADER_BYTES, rtsMs, SIFS_MS, SLOT_MS } from './dcf.js'
import { Impairments } from './impairment.js'
import type { DropCause, Medium, MediumHost } from './medium.js'
import { type Outgoing, Station } from './station.js'

interface Signal {
  sender: Receiver
  endMs: number
  audience: Audience
}

class Receiver extends Station {
  locked: Signal | undefined
  /** The locked signal can still be decoded. */
  isClean = false
}

export class SharedMedium implements Medium {
  readonly reportsFailures: boolean
  private readonly stations: Receiver[]
  private readonly coverage: Coverage
  private readonly radio: Radio
  private readonly impairments: Impairments
  /** From the end of a frame to the end of its ACK. */
  private readonly replyMs: number

  constructor(
    scenario: Scenario,
    private readonly host: MediumHost,
  ) {
    const radio = (this.radio = scenario.radio)
    this.reportsFailures = radio.failureReports
    this.coverage = new Coverage(scenario)
    this.impairments = new Impairments(scenario, host)
    this.replyMs = SIFS_MS + ackMs(radio.basicRateBps)
    this.stations = scenario.ids.map((_, node) => {
      const station: Receiver = new Receiver(
        node,
        host,
        radio,
        scenario.plainAodv || radio.failureReports,
        (outgoing) => this.transmit(station, outgoing),
      )
      return station
    })
  }

  setLink(a: number, b: number, isUp: boolean): void {
    this.coverage.setLink(a, b, isUp)
    this.impairments.forget(a, b)
    this.impairments.forget(b, a)
  }

  setQuality(from: number, to: number, quality: LinkQuality): void {
    this.impairments.setQuality(from, to, quality)
  }

  setPower(node: number, isOn: boolean): void {
    at(this.stations, node).setPower(isOn)
  }

  queuedFrames(from: number): number {
    return at(this.stations, from).queuedFrames
  }

  send(from: number, to: number, frame: Buffer): void {
    at(this.stations, from).enqueue(frame, to)
  }

  broadcast(from: number, frame: Buffer): void {
    at(this.stations, from).enqueue(frame, undefined)
  }

  private transmit(sender: Receiver, outgoing: Outgoing): void {
    const { frame, to } = outgoing
    const { clock } = this.host
    const { basicRateBps, rtsThresholdBytes = Infinity } = this.radio
    if (to === undefined) {
      const signal = this.begin(sender, frameMs(frame.length, basicRateBps))
      clock.at(signal.endMs, () => this.endBroadcast(signal, outgoing))
      return
    }
    const target = at(this.stations, to)
    const dataMs = frameMs(frame.length, this.impairments.of(sender.node, to).quality.rateBps)
    const send = (count: 'short' | 'long'): void => {
      const signal = this.begin(sender, dataMs)
      clock.at(signal.endMs, () => this.endUnicast(signal, outgoing, target, count))
    }
    if (frame.length + HEADER_BYTES <= rtsThresholdBytes) return send('short')
    this.reserve(sender, target, SIFS_MS + dataMs + this.replyMs, (failure) => {
      if (failure) return sender.finish(outgoing, failure)
      outgoing.failures.short = 0
      clock.at(clock.now() + SIFS_MS, () => {
        if (sender.isAttempting(outgoing)) send('long')
      })
    })
  }

  /** RTS and CTS. Those who decode either stay quiet for the rest of the exchange, which lasts `afterCtsMs` after the CTS. */
  private reserve(sender: Receiver, target: Receiver, afterCtsMs: number, done: (failure?: DropCause) => void): void {
    const { clock } = this.host
    const rts = this.begin(sender, rtsMs(this.radio.basicRateBps))
    clock.at(rts.endMs, () => {
      // A station does not answer while another exchange holds the medium.
      const isDeferring = target.signals > 1 || target.quietAtMs - DIFS_MS > rts.endMs + SIFS_MS
      const failure = this.failureAt(target, rts) ?? (isDeferring ? 'collision' : undefined)
      this.end(rts, target, this.replyMs + afterCtsMs)
      if (failure) clock.at(rts.endMs + this.replyMs + SLOT_MS, () => done(failure))
      else this.reply(target, sender, afterCtsMs, done)
    })
  }

  /** A CTS or an ACK, one SIFS from now. */
  private reply(from: Receiver, to: Receiver, navMs: number, done: (failure?: DropCause) => void): void {
    const { clock } = this.host
    clock.at(clock.now() + SIFS_MS, () => {
      const signal = this.begin(from, this.replyMs - SIFS_MS)
      clock.at(signal.endMs, () => {
        const isMute = this.impairments.isMute(from.node, to.node)
        const failure = this.failureAt(to, signal) ?? (isMute ? 'channel' : undefined)
        this.end(signal, to, navMs)
        done(failure)
      })
    })
  }

  private endBroadcast(signal: Signal, outgoing: Outgoing): void {
    const { sender, audience } = signal
    const hearers = audience.near.filter((node) => this.failureAt(at(this.stations, node), signal) === undefined)
    this.end(signal, undefined, 0)
    sender.finish(outgoing, undefined)
    for (const node of hearers)
      if (!this.impairments.of(sender.node, node).loses()) this.impairments.deliver(sender.node, node, outgoing.frame)
  }

  private endUnicast(signal: Signal, outgoing: Outgoing, target: Receiver, count: 'short' | 'long'): void {
    const { clock } = this.host
    const { sender } = signal
    const failure =
      this.failureAt(target, signal) ?? (this.impairments.of(sender.node, target.node).loses() ? 'channel' : undefined)
    this.end(signal, target, this.replyMs)
    if (failure) {
      clock.at(signal.endMs + this.replyMs + SLOT_MS, () => sender.finish(outgoing, failure, count))
      return
    }
    this.reply(target, sender, 0, (ackFailure) => sender.finish(outgoing, ackFailure, count))
    if (outgoing.isDelivered) return
    outgoing.isDelivered = true
    this.impairments.deliverAcknowledged(sender.node, target.node, outgoing.frame)
  }

  private failureAt(station: Receiver, signal: Signal): DropCause | undefined {
    if (!station.isOn || !this.coverage.isLinked(signal.sender.node, station.node)) return 'linkDown'
    return station.locked === signal && station.isClean ? undefined : 'collision'
  }

  private begin(sender: Receiver, durationMs: number): Signal {
    const nowMs = this.host.clock.now()
    const audience = this.coverage.audienceOf(sender.node, this.host.scenarioMs?.() ?? nowMs)
    const signal = { sender, endMs: nowMs + durationMs, audience }
    sender.isSending = true
    sender.isClean = false
    sender.pause(nowMs)
    for (const node of audience.near) this.sense(at(this.stations, node), signal, true, nowMs)
    for (const node of audience.far) this.sense(at(this.stations, node), signal, false, nowMs)
    return signal
  }

  private sense(station: Receiver, signal: Signal, isDecodable: boolean, nowMs: number): void {
    if (station.signals++ === 0) station.pause(nowMs)
    const { locked } = station
    if (!locked) {
      station.locked = signal
      station.isClean = isDecodable && !station.isSending
    } else if (
      !station.isClean ||
      !this.coverage.captures(station.node, locked.sender.node, signal.sender.node, this.host.scenarioMs?.() ?? nowMs)
    ) {
      station.isClean = false
      if (signal.endMs > locked.endMs) station.locked = signal
    }
  }

  /** Those who decode the frame, but for its `target`, keep quiet for `navMs`. Those who cannot wait out EIFS. */
  private end(signal: Signal, target: Receiver | undefined, navMs: number): void {
    const { sender, audience, endMs } = signal
    const extendedMs = endMs + this.replyMs + DIFS_MS
    for (const node of audience.near) {
      const station = at(this.stations, node)
      const isDecoded = station.locked === signal && station.isClean
      this.release(station, signal, isDecoded ? endMs + (station === target ? 0 : navMs) + DIFS_MS : extendedMs)
    }
    for (const node of audience.far) this.release(at(this.stations, node), signal, extendedMs)
    sender.isSending = false
    sender.quietAtMs = Math.max(sender.quietAtMs, endMs + DIFS_MS)
    sender.resume(endMs)
  }

  private release(station: Receiver, signal: Signal, quietAtMs: number): void {
    if (station.locked === signal) station.locked = undefined
    if (quietAtMs > station.quietAtMs) station.quietAtMs = quietAtMs
    if (--station.signals === 0) station.resume(signal.endMs)
  }
}

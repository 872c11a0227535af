// One 802.11 channel with the distributed coordination function and no RTS/CTS. Reception is ns-2's: a radio locks on
// to the first signal that it senses, even one too weak to decode, and a later signal destroys both unless it is 10 dB
// weaker. A frame's start and end each make one pass over the radios that sense it.
import { at } from '../../at.js'
import type { LinkQuality, Radio, Scenario } from '../../scenario/model.js'
import { type Audience, Coverage } from './coverage.js'
import { ackMs, DIFS_MS, frameMs, SIFS_MS, SLOT_MS } from './dcf.js'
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
      const station: Receiver = new Receiver(node, host, radio, (outgoing) => this.transmit(station, outgoing))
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
    const rateBps = to === undefined ? this.radio.basicRateBps : this.impairments.of(sender.node, to).quality.rateBps
    const signal = this.begin(sender, frameMs(frame.length, rateBps))
    this.host.clock.at(signal.endMs, () => {
      if (to === undefined) this.endBroadcast(signal, outgoing)
      else this.endUnicast(signal, outgoing, at(this.stations, to))
    })
  }

  private endBroadcast(signal: Signal, outgoing: Outgoing): void {
    const { sender, audience } = signal
    const hearers = audience.near.filter((node) => this.failureAt(at(this.stations, node), signal) === undefined)
    this.end(signal, undefined)
    sender.finish(outgoing, undefined)
    for (const node of hearers)
      if (!this.impairments.of(sender.node, node).loses()) this.impairments.deliver(sender.node, node, outgoing.frame)
  }

  private endUnicast(signal: Signal, outgoing: Outgoing, target: Receiver): void {
    const { clock } = this.host
    const { sender } = signal
    const failure =
      this.failureAt(target, signal) ?? (this.impairments.of(sender.node, target.node).loses() ? 'channel' : undefined)
    this.end(signal, target)
    if (failure) {
      clock.at(signal.endMs + this.replyMs + SLOT_MS, () => sender.finish(outgoing, failure))
      return
    }
    clock.at(signal.endMs + SIFS_MS, () => {
      const ack = this.begin(target, this.replyMs - SIFS_MS)
      clock.at(ack.endMs, () => {
        const isMute = this.impairments.isMute(target.node, sender.node)
        const ackFailure = this.failureAt(sender, ack) ?? (isMute ? 'channel' : undefined)
        this.end(ack, undefined)
        sender.finish(outgoing, ackFailure)
      })
    })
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

  /** `target` is the station that owes an ACK. All others leave it room: by their NAV, or by EIFS, which is as long. */
  private end(signal: Signal, target: Receiver | undefined): void {
    const { sender, audience, endMs } = signal
    const extendedMs = endMs + this.replyMs + DIFS_MS
    for (const node of audience.near) {
      const station = at(this.stations, node)
      const isDecoded = station.locked === signal && station.isClean
      this.release(station, signal, isDecoded && (!target || station === target) ? endMs + DIFS_MS : extendedMs)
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

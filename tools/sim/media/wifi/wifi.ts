// One 802.11a channel in ad hoc mode, with no RTS/CTS. A frame fades anew on its way to each radio, and its start and
// its end each make one pass over those radios. docs/wifi.md describes the model.
import { at } from '../../../at.js'
import type { LinkQuality, Scenario, WifiRadio } from '../../../scenario/model.js'
import { Impairments } from '../impairment.js'
import type { DropCause, Medium, MediumHost } from '../medium.js'
import type { Queued } from './driver-queue.js'
import { nakagami } from './fading.js'
import { Mac } from './mac.js'
import { type Audience, MeanSignals } from './mean-signals.js'
import { ACK_BYTES, ACK_TIMEOUT_MS, HEADER_BYTES, type Rate, SIFS_MS } from './ofdm.js'
import type { Signal } from './receiver.js'

interface Transmission extends Signal, Pick<Audience, 'nodes' | 'fadedMw'> {
  sender: Mac
  endMs: number
}

export class WifiMedium implements Medium {
  readonly reportsFailures: boolean
  private readonly macs: Mac[]
  private readonly means: MeanSignals
  private readonly impairments: Impairments
  private readonly fade: () => number

  constructor(
    scenario: Scenario,
    wifi: WifiRadio,
    private readonly host: MediumHost,
  ) {
    const { radio } = scenario
    this.reportsFailures = radio.failureReports
    this.means = new MeanSignals(scenario, wifi, host)
    this.impairments = new Impairments(scenario, host)
    this.fade = nakagami(wifi.fading, host.random)
    this.macs = scenario.ids.map((_, node) => {
      const mac: Mac = new Mac(node, host, radio, wifi, (queued, rate) => this.transmit(mac, queued, rate))
      return mac
    })
  }

  /** The path loss decides who hears whom. This only says that it may have changed. */
  setLink(a: number, b: number): void {
    this.means.forget(a)
    this.means.forget(b)
  }

  setQuality(from: number, to: number, quality: LinkQuality): void {
    this.impairments.setQuality(from, to, quality)
  }

  setPower(node: number, isOn: boolean): void {
    at(this.macs, node).setPower(isOn)
  }

  queuedFrames(from: number): number {
    return at(this.macs, from).queue.length
  }

  send(from: number, to: number, frame: Buffer): void {
    at(this.macs, from).enqueue(frame, to)
  }

  broadcast(from: number, frame: Buffer): void {
    at(this.macs, from).enqueue(frame, undefined)
  }

  private transmit(sender: Mac, queued: Queued, rate: Rate): void {
    const { frame, to } = queued
    const data = this.begin(sender, rate, HEADER_BYTES + frame.length)
    this.host.clock.at(data.endMs, () => {
      if (to === undefined) this.endBroadcast(data, queued)
      else this.endUnicast(data, queued, at(this.macs, to))
    })
  }

  private endBroadcast(data: Transmission, queued: Queued): void {
    const { sender } = data
    const hearers = this.end(data, 0)
    sender.finish(queued, undefined)
    for (const { node } of hearers) {
      if (!this.impairments.of(sender.node, node).loses()) this.impairments.deliver(sender.node, node, queued.frame)
    }
  }

  private endUnicast(data: Transmission, queued: Queued, target: Mac): void {
    const { host, impairments } = this
    const { sender, rate, endMs } = data
    const isHeard = this.end(data, SIFS_MS + rate.reply.airtimeMs(ACK_BYTES)).includes(target)
    if (!isHeard || impairments.of(sender.node, target.node).loses()) {
      const failure = isHeard ? 'channel' : this.failureOf(data, target)
      host.clock.at(endMs + ACK_TIMEOUT_MS, () => sender.finish(queued, failure))
      return
    }
    host.clock.at(endMs + SIFS_MS, () => {
      const ack = this.begin(target, rate.reply, ACK_BYTES)
      host.clock.at(ack.endMs, () => {
        const failure = this.end(ack, 0).includes(sender) ? undefined : this.failureOf(ack, sender)
        sender.finish(queued, failure ?? (impairments.isMute(target.node, sender.node) ? 'channel' : undefined))
      })
    })
    if (queued.isDelivered) return
    queued.isDelivered = true
    impairments.deliverAcknowledged(sender.node, target.node, queued.frame)
  }

  private failureOf(transmission: Transmission, target: Mac): DropCause {
    if (!target.isOn || !this.means.isInRange(transmission.sender.node, target.node)) return 'linkDown'
    return target.receiver.hasCollided(transmission) ? 'collision' : 'channel'
  }

  private begin(sender: Mac, rate: Rate, bytes: number): Transmission {
    const startMs = this.host.clock.now()
    const { nodes, meanMw, fadedMw } = this.means.audienceOf(sender.node, startMs)
    const transmission = { sender, rate, startMs, endMs: startMs + rate.airtimeMs(bytes), nodes, fadedMw }
    sender.startSending(startMs)
    for (let index = 0; index < nodes.length; index++) {
      const listener = this.macs[nodes[index] ?? 0]
      const powerMw = (meanMw[index] ?? 0) * this.fade()
      const isReached = listener !== undefined && listener.isOn && powerMw >= this.means.floorMw
      fadedMw[index] = isReached ? powerMw : 0
      if (isReached) listener.signalStarts(transmission, powerMw)
    }
    return transmission
  }

  /** Returns those that have decoded it. */
  private end(transmission: Transmission, reservedMs: number): Mac[] {
    const { sender, nodes, fadedMw, endMs } = transmission
    const hearers: Mac[] = []
    sender.stopSending(endMs)
    for (let index = 0; index < nodes.length; index++) {
      const listener = this.macs[nodes[index] ?? 0]
      const powerMw = fadedMw[index] ?? 0
      if (!listener || powerMw === 0) continue
      if (listener.signalEnds(transmission, powerMw, endMs, reservedMs) === 'decoded' && listener.isOn)
        hearers.push(listener)
    }
    return hearers
  }
}

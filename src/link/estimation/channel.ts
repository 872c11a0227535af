import type { Clock } from '../../base/clock.js'
import { flowOf, type Packet } from '../../wire/packet.js'
import { BroadcastAirtime } from './broadcast-airtime.js'
import { FAIR_QUEUE, isInteractive } from '../queue/fair-queue.js'

export const CHANNEL = {
  /** It is busy for this long after a packet. */
  busyMs: 100,
  /** After a keystroke or the like, more are expected for this long. */
  interactiveMs: 1000,
  /** A host that is late gives a few signs of contention too. So each counts for a short time, and they add up. */
  contended: { signMs: 500, maxMs: 10_000, hellos: 2.5 },
}

/** What goes on at one device. Its carriers, such as IPv4 and IPv6 on one radio, share this as they share the air. */
export class Channel {
  readonly broadcastAirtime = new BroadcastAirtime()
  private readonly contendedUntilMs = { seen: -Infinity, told: -Infinity }
  private packetSentAtMs = -Infinity
  private interactiveAtMs = -Infinity
  private bulkFlow: number | undefined

  constructor(private readonly clock: Clock) {}

  get isBusy(): boolean {
    return this.clock.now() - this.packetSentAtMs < CHANNEL.busyMs
  }

  get isInteractive(): boolean {
    return this.clock.now() - this.interactiveAtMs < CHANNEL.interactiveMs
  }

  /** Frames often wait for other stations, so each one that is sent takes airtime from some other. */
  get isContended(): boolean {
    return this.clock.now() < Math.max(this.contendedUntilMs.seen, this.contendedUntilMs.told)
  }

  /** Only this is told to the neighbours, or they would keep telling each other. */
  get hasSeenContention(): boolean {
    return this.clock.now() < this.contendedUntilMs.seen
  }

  contentionSeen(): void {
    const { signMs, maxMs } = CHANNEL.contended
    const nowMs = this.clock.now()
    this.contendedUntilMs.seen = Math.min(nowMs + maxMs, Math.max(nowMs, this.contendedUntilMs.seen) + signMs)
  }

  contentionTold(helloIntervalMs: number): void {
    this.contendedUntilMs.told = this.clock.now() + CHANNEL.contended.hellos * helloIntervalMs
  }

  packetSeen(packet: Packet): void {
    if (packet.payload.length > FAIR_QUEUE.shortBytes) this.bulkFlow = flowOf(packet)
    // A bulk flow's writes end with short packets too.
    else if (isInteractive(packet) && flowOf(packet) !== this.bulkFlow) this.interactiveAtMs = this.clock.now()
  }

  packetSent(packet: Packet): void {
    this.packetSeen(packet)
    this.packetSentAtMs = this.clock.now()
  }
}

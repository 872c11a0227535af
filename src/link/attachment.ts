import type { Context } from '../context/context.js'
import { BROADCAST_HEADER_BYTES, type BroadcastBody, encodeFrame } from '../wire/frame.js'
import { Feature, type Hello, helloBytes, IS_CONTENDED, splitHello, STARVED_HOPS } from '../wire/hello.js'
import type { Packet } from '../wire/packet.js'
import type { Carrier } from './carrier.js'
import type { Channel } from './estimation/channel.js'
import { Estimators } from './estimation/estimators.js'
import type { Admission } from './admission.js'
import type { Link } from './link.js'
import { type LinkProfile, linkProfile } from './profiles.js'
import { Beacon, type BeaconHost, HELLO_INTERVAL_MS, idleIntervalMs, quickGapMs } from './sensing/beacon.js'

const FEW_LINKS = 4
const IDLE_MS = 1000
/** Past this loss, each wait delays a repair, and all frames behind it. */
const HURRIED_LOSS = 0.02

/** A carrier that has been attached: its links, the parts that they are made of, and its broadcasts. */
export class Attachment implements BeaconHost {
  readonly profile: LinkProfile
  readonly beacon: Beacon
  readonly estimators: Estimators
  readonly links = new Set<Link>()
  private hellosSent = 0

  /** `carriers` counts those that share the node's budget for hellos. */
  constructor(
    private readonly context: Context,
    private readonly admission: Admission,
    readonly carrier: Carrier,
    readonly channel: Channel,
    private readonly carriers: () => number,
  ) {
    this.profile = linkProfile(carrier, context)
    this.estimators = new Estimators(context, channel)
    this.beacon = new Beacon(context, this.profile.hellos !== 'none', this)
  }

  /** Probes for a link that has failed would be in nobody's way. */
  get isQuiet(): boolean {
    return !this.channel.isBusy && this.links.size <= FEW_LINKS
  }

  /** Some neighbour is reached by this carrier, which is not merely another's double. */
  get isInUse(): boolean {
    for (const link of this.links) if (link.neighbour.active === link) return true
    return false
  }

  /** Some link carries nothing, and so may be a better way for what the others carry. */
  get hasIdleLink(): boolean {
    const sinceMs = this.context.clock.now() - IDLE_MS
    for (const link of this.links) if (link.packetSentAtMs < sinceMs) return true
    return false
  }

  /** It has only bulk traffic, on clean links and a channel of its own. */
  get mayWait(): boolean {
    if (this.channel.isInteractive || !this.profile.hasArq || this.channel.isContended) return false
    for (const { estimator } of this.links) if (estimator.steadyLoss > HURRIED_LOSS) return false
    return true
  }

  packetSent(packet: Packet, link: Link): void {
    link.packetSentAtMs = this.context.clock.now()
    this.channel.packetSent(packet)
    if (packet.source !== this.context.address || packet.destination !== link.address)
      this.estimators.starvation.involved()
  }

  /** Times a link that has carried nothing, if it may be far better than one that carries much. Trains are poor evidence on a contended channel, and dear. */
  explore(link: Link): void {
    if (!this.channel.isBusy || link.neighbour.active !== link || link.estimator.isMeasured) return
    if (
      [...this.links].some(({ estimator }) => estimator.isLoaded && !estimator.isContended) &&
      this.estimators.takeTurn()
    )
      link.sender.measure()
  }

  broadcast(body: BroadcastBody): void {
    const { address, boot } = this.context
    const frame = encodeFrame({ sender: address, boot, hop: undefined, body })
    const bytes = this.admission.outgoing(frame, body.kind === 'hello' ? 'helloBytesSent' : 'routingBytesSent')
    this.carrier.broadcast(bytes, () => [...this.links].map((link) => link.endpoint))
  }

  gaps(): { idleMs: number; quickMs: number } {
    if (this.profile.hellos !== 'adaptive') return { idleMs: HELLO_INTERVAL_MS, quickMs: Infinity }
    const hello = this.hello(0, 0)
    const bytes = this.admission.sealBytes + BROADCAST_HEADER_BYTES + helloBytes(hello)
    return {
      idleMs: idleIntervalMs(bytes, this.carriers(), hello.heard.length),
      // Until something has been timed, the channel may be too slow for more hellos.
      quickMs: quickGapMs(
        this.estimators.knownReferenceMs ? this.estimators.broadcastMs : Infinity,
        hello.heard.length,
      ),
    }
  }

  sayHello(intervalMs: number, nextInMs: number): void {
    this.hellosSent++
    const maxBytes = this.context.maxFrameBytes - BROADCAST_HEADER_BYTES
    for (const hello of splitHello(this.hello(intervalMs, nextInMs), maxBytes)) this.broadcast({ kind: 'hello', hello })
  }

  private hello(intervalMs: number, nextInMs: number): Hello {
    const { name, clock } = this.context
    const { hellos, hasArq } = this.profile
    const nowMs = clock.now()
    const links = [...this.links].filter(({ heardAtMs, neighbour }) => nowMs - heardAtMs < neighbour.holdMs)
    const hello = { intervalMs, name, heard: links.map(({ address }) => address) }
    if (hellos !== 'adaptive') return hello
    const extension = {
      features:
        Feature.fragments |
        (hasArq ? Feature.arrivals | Feature.costs | Feature.wideWindow : 0) |
        (this.channel.hasSeenContention ? IS_CONTENDED : 0) |
        (Math.max(0, this.estimators.starvation.hops) << STARVED_HOPS.shift),
      number: this.hellosSent,
      nextInMs,
      airtimeMs: this.estimators.knownReferenceMs,
      deliveries: links.map(({ estimator }) => estimator.inbound.delivery),
    }
    return { ...hello, extension }
  }
}

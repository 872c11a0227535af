import type { Address } from '../base/address.js'
import type { Clock } from '../base/clock.js'
import type { Counters, PacketDrop } from './counters.js'
import type { StackEvent } from './events.js'
import type { Names } from './names.js'
import type { Random } from '../base/random.js'
import type { RoutingName } from '../wire/frame.js'
import type { Packet } from '../wire/packet.js'

/** What the other layers must know of the routing protocol. */
export interface RoutingTraits {
  name: RoutingName
  /** The room that every packet leaves for it. */
  headerBytes: number
  /** With no aids, it still needs hellos or a radio's reports to learn of a break. */
  needsLinkSensing: boolean
  /** With no hellos, how long a link that is silent stays in use. */
  silentLinkMs: number
}

/** What every layer of one node shares. */
export interface Context {
  readonly name: string
  readonly address: Address
  /** Drawn at random at each start, so that others can tell that this node has forgotten everything. */
  readonly boot: number
  /** No aid beyond the routing protocol's own specification, as the papers assume. */
  readonly plainAodv: boolean
  /** The largest frame that this node builds. */
  readonly maxFrameBytes: number
  /** The largest payload of a packet that fits such a frame. */
  readonly maxPayloadBytes: number
  readonly routing: RoutingTraits
  readonly clock: Clock
  readonly random: Random
  readonly counters: Counters
  readonly names: Names
  emit(event: StackEvent): void
  /** Counts a packet that this node could not pass on. */
  drop(packet: Packet, cause: PacketDrop): void
}

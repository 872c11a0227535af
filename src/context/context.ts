import type { Address } from '../base/address.js'
import type { Clock } from '../base/clock.js'
import type { Counters, PacketDrop } from './counters.js'
import type { StackEvent } from './events.js'
import type { Names } from './names.js'
import type { Random } from '../base/random.js'
import type { Packet } from '../wire/packet.js'

/** What every layer of one node shares. */
export interface Context {
  readonly name: string
  readonly address: Address
  /** Drawn at random at each start, so that others can tell that this node has forgotten everything. */
  readonly boot: number
  /** No aid beyond RFC 3561, as the papers assume. */
  readonly plainAodv: boolean
  /** The largest frame that this node builds. */
  readonly maxFrameBytes: number
  readonly clock: Clock
  readonly random: Random
  readonly counters: Counters
  readonly names: Names
  emit(event: StackEvent): void
  /** Counts a packet that this node could not pass on. */
  drop(packet: Packet, cause: PacketDrop): void
}

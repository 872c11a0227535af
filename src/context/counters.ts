/** Totals since the node started. A name that starts with `dropped` counts one cause of loss. */
const NAMES = [
  'framesSent',
  'framesReceived',
  'bytesSent',
  'bytesReceived',
  'helloBytesSent',
  'routingBytesSent',
  /** Link-level acknowledgements and probes. */
  'livenessBytesSent',
  'linkFailures',
  /** Sent again on one link. */
  'framesRepaired',
  /** Sent in pieces, over a link with a small MTU. */
  'framesFragmented',
  'routeRequestsSent',
  'routeRepliesSent',
  'routeErrorsSent',
  /** DSDV's. */
  'routeUpdatesSent',
  'localRepairs',
  /** Moves of a working route to a cheaper path. */
  'routesImproved',
  /** Of a route's failure or restoration, to the ends of a connection. */
  'noticesSent',
  /** Taken from a failed link, to go another way. */
  'packetsSalvaged',
  'packetsMarked',
  'packetsForwarded',
  'packetsDelivered',
  /** Truncated, or not a frame at all. */
  'droppedMalformed',
  'droppedWrongVersion',
  /** From a node that runs another routing protocol. */
  'droppedOtherRouting',
  /** From a node with another key, or with a key where this one has none, or with none. */
  'droppedWrongKey',
  /** In a member's name, with a seal that does not hold. */
  'droppedForged',
  /** Sealed, and seen before or made for another boot. */
  'droppedReplayed',
  /** Sealed by a sender that has not yet answered a challenge. Each new neighbour causes a few. */
  'droppedUnproven',
  /** From or for a boot that has ended, or from another node with this one's address. */
  'droppedWrongBoot',
  /** Doubled by the link, or overtaken by a frame that has already been passed on. */
  'droppedDuplicateOrLate',
  /** Routing messages from a neighbour that is not known to hear this node. */
  'droppedOneWay',
  'droppedTableFull',
  /** Route requests and floods that were not passed on, and greetings from unauthenticated senders that were not tried. */
  'droppedRateLimit',
  'droppedNoRoute',
  'droppedQueueFull',
  /** The next link's queue was too long. */
  'droppedLinkBusy',
  /** On a link when it went out of use, and not sent another way: a datagram that may have arrived. */
  'droppedLinkFailed',
  'droppedHopLimit',
  /** For a datagram port that nobody has bound, or in a protocol that this release does not know. */
  'droppedNoListener',
  /** Through a TUN device: not IP, or with an address that is neither a node's own nor behind a gateway. */
  'droppedForeignIp',
  /** The host could not send the frame. */
  'droppedSendFailed',
] as const

export type Counters = Record<(typeof NAMES)[number], number>

export type PacketDrop =
  'droppedNoRoute' | 'droppedQueueFull' | 'droppedLinkBusy' | 'droppedLinkFailed' | 'droppedHopLimit'

export function createCounters(): Counters {
  return Object.fromEntries(NAMES.map((name) => [name, 0])) as Counters
}

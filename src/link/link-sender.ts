import type { Context } from '../context/context.js'
import type { Arq, OrderedBody, UnicastBody } from '../wire/frame.js'
import type { Packet } from '../wire/packet.js'
import type { LinkState } from './sensing/sensing.js'
import type { Channel } from './estimation/channel.js'
import type { Carrier } from './carrier.js'
import type { LinkEstimator, Reference } from './estimation/estimator.js'
import type { LinkMtu } from './fragmentation/link-mtu.js'
import type { FrameNumbers } from './frame-numbers.js'

/** What was on a link when it went out of use, in order. The neighbour may have some of those that were sent. */
export interface Stranded {
  sent: Packet[]
  unsent: Packet[]
}

/** The sending side's share of a frame's ARQ fields. */
export type ArqSending = Pick<Arq, 'order' | 'kept' | 'ackEvery'>

/** The link, as its sender sees it. */
export interface SenderHost {
  readonly context: Context
  readonly carrier: Carrier
  readonly endpoint: unknown
  readonly neighbour: { takes(feature: number): boolean }
  readonly state: LinkState
  readonly heardAtMs: number
  readonly rttMs: number | undefined
  readonly numbers: FrameNumbers
  readonly estimator: LinkEstimator
  readonly mtu: LinkMtu
  readonly attachment: { readonly isQuiet: boolean; readonly channel: Channel; readonly estimators: Reference }
  /** Returns the length of the longest datagram that the frame took. */
  transmit(body: UnicastBody, arq: ArqSending | undefined): number
  /** An answer has been overdue since then. */
  doubted(sinceMs: number): void
  /** A frame has been given up for its size, and the neighbour takes no fragments. */
  largeFrameLost(): void
  /** The link has failed, with these on it. */
  fail(stranded: Stranded): void
}

/** How frames leave by a link: with ARQ, or straight to the carrier. */
export interface LinkSender {
  readonly rttMs: number | undefined
  /** Waiting for this link, here or in the carrier. */
  readonly queuedFrames: number
  /** For an `ack` of the other direction. */
  readonly sending: ArqSending
  /** How many packets of its own flow this one would wait behind. */
  backlogOf(packet: Packet): number
  send(body: OrderedBody): void
  /** Asks the neighbour for an answer, if this sender knows how. */
  probe(): void
  /** Sends a train of full frames for the estimator to time, if this sender knows how. */
  measure(): void
  /** A frame from the neighbour has come, and `numbers` has taken note. */
  heard(body: UnicastBody, arq: Arq | undefined, isAnswer: boolean): void
  /** The carrier has given up on the first of these frames, and hands back those that waited behind it. */
  sendFailed(frames: [Buffer, ...Buffer[]]): void
  /** The link is out of use. If it has `failed`, the sender may watch for its return. */
  giveUp(why: 'failed' | 'unused'): Stranded
  stop(): void
}

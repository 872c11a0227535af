import type { RouteEcho } from '../wire/segment.js'
import type { SentSegment, Transmission } from './scoreboard.js'

/** What one ACK has told the sender. Every part of a transport reads the same. */
export interface Acknowledgement {
  nowMs: number
  /** The segments that it acknowledges for the first time. */
  acked: SentSegment[]
  /** The lowest segment is among them. */
  advanced: boolean
  /** It answers a data packet, and does not advance. */
  isDuplicate: boolean
  /** A packet that was sent later has been answered before. */
  isOutOfOrder: boolean
  /** The packet that it answers, if that is a probe or the latest transmission of a segment not acknowledged before. */
  answered: Transmission | undefined
  /** The round trip of `answered`, if it acknowledges that. Not for a probe, which may have waited for a route. */
  rttMs: number | undefined
  /** The way there of that packet, for a transport that asks for arrival times. */
  forward: { oneWayMs: number; hops: number } | undefined
  /** It is a NACK for every segment below this that is still unacknowledged. */
  reportsBelow: number
  /** ECN's echo: a queue on the way has marked a packet. */
  echoesCongestion: boolean
  /** What its packets found of their own flow at their busiest hop, on average, for a transport that asks. */
  backlog: number | undefined
  /** The route number and NEW flag with which the answered packet arrived. */
  echo: RouteEcho
  /** The NEW flag of the ACK itself. */
  isNew: boolean
}

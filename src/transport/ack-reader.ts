import { type Ack, ARRIVAL_TICKS_A_MS, type RouteEcho } from '../wire/segment.js'
import { ahead32, unwrap32 } from '../wire/serial.js'
import type { Acknowledgement } from './acknowledgement.js'
import type { Scoreboard, SentSegment, Transmission } from './scoreboard.js'

const REMEMBERED_PROBES = 16
const MIN_ONE_WAY_MS = 0.01

export interface ReceivedAck {
  body: Ack
  echo: RouteEcho
  isNew: boolean
}

/** Books an ACK on the scoreboard, and works out what it means. */
export class AckReader {
  private readonly probes: Transmission[] = []
  private highestAnswered = -Infinity
  /** The peer's clock less ours, and by how much that may have been wrong when it was taken. */
  private clockOffset: { ticks: number; errorMs: number } | undefined

  /** With `isSelective` false, only the cumulative number is read. */
  constructor(
    private readonly scoreboard: Scoreboard,
    private readonly isSelective: boolean,
    private readonly handshakeRttMs: number | undefined,
  ) {}

  probeSent(probe: Transmission): void {
    if (this.probes.push(probe) > REMEMBERED_PROBES) this.probes.shift()
  }

  read(
    { body, echo, isNew }: ReceivedAck,
    cumulative: number,
    nextPacketNumber: number,
    nowMs: number,
  ): Acknowledgement {
    const { scoreboard } = this
    const acked: SentSegment[] = []
    const lowest = scoreboard.unacked[0]
    scoreboard.acknowledge(-Infinity, cumulative, acked)
    for (const { start, end } of this.isSelective ? body.ranges : []) {
      scoreboard.acknowledge(unwrap32(start, cumulative), unwrap32(end, cumulative), acked)
    }
    const number = body.packetNumber === undefined ? undefined : unwrap32(body.packetNumber, nextPacketNumber)
    const isAnswered = ({ packetNumber }: Transmission): boolean => packetNumber === number
    const segment = acked.find(isAnswered)
    const probe = segment ? undefined : this.probes.find(isAnswered)
    const isOutOfOrder = number !== undefined && number < this.highestAnswered
    this.highestAnswered = Math.max(this.highestAnswered, number ?? -Infinity)
    return {
      nowMs,
      acked,
      advanced: scoreboard.unacked[0] !== lowest,
      isDuplicate: cumulative === lowest?.start && number !== undefined && !probe,
      isOutOfOrder,
      answered: segment ?? probe ?? (this.isSelective ? undefined : scoreboard.unacked.find(isAnswered)),
      rttMs: segment && nowMs - segment.sentAtMs,
      forward: segment &&
        body.arrival && { oneWayMs: this.oneWayMs(segment, body.arrival.ticks, nowMs), hops: body.arrival.hops },
      reportsBelow: body.truncated ? unwrap32(body.ranges.at(-2)?.end ?? cumulative, cumulative) : Infinity,
      echoesCongestion: body.echoesCongestion,
      backlog: body.backlog,
      echo,
      isNew,
    }
  }

  /**
   * The two clocks may be hours apart, so the first packet is taken to have spent half a round trip on its way. They also
   * drift, by seconds a day, so that is done again whenever the result cannot be true.
   */
  private oneWayMs({ sentAtMs }: Transmission, arrivalTicks: number, nowMs: number): number {
    const raw = arrivalTicks - Math.round(sentAtMs * ARRIVAL_TICKS_A_MS)
    const rttMs = nowMs - sentAtMs
    const sinceMs = ({ ticks }: { ticks: number }): number => ahead32(raw, ticks) / ARRIVAL_TICKS_A_MS
    let offset = this.clockOffset
    if (!offset || sinceMs(offset) < -offset.errorMs || sinceMs(offset) > rttMs + offset.errorMs) {
      const halfMs = Math.min(rttMs, this.handshakeRttMs ?? Infinity) / 2
      offset = this.clockOffset = { ticks: raw - Math.round(halfMs * ARRIVAL_TICKS_A_MS), errorMs: rttMs }
    }
    return Math.max(MIN_ONE_WAY_MS, sinceMs(offset))
  }
}

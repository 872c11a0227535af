// The first step in improving a route that works: its source has it priced, hop by hop, while traffic flows on it.
import type { Address } from '../../base/address.js'
import { RecentMap } from '../../base/recent-map.js'
import { encodeCostMessage, type Survey } from '../../wire/cost.js'
import type { AodvState } from './state.js'

export const SURVEYS = {
  /** A bulk flow sends this much between two surveys, in packets longer than any acknowledgement, or did a while ago. */
  bulk: { bytes: 4000, packetBytes: 256, gapMs: 250, lastsMs: 2000 },
  /** A ping or a keep-alive is not worth a survey. */
  light: { packets: 8, gapMs: 4000 },
  /** On a slow path the gap is this many times the airtime of a frame along the route, which keeps surveys under 1% of the airtime. */
  gapFrames: 60,
  /** No other way can be much cheaper than one hop that costs less than this. */
  goodHopUnits: 1.5,
  memoryMs: 10_000,
  maxDestinations: 1024,
}

interface Traffic {
  packets: number
  bulkBytes: number
  bulkAtMs: number
  surveyedAtMs: number
  /** By the other end. */
  peerSurveyedAtMs: number
}

export class Surveys {
  private readonly traffic: RecentMap<Address, Traffic>

  /** `nextHop` does not count as a use of the route. `arrived` is called at the destination. */
  constructor(
    private readonly state: AodvState,
    private readonly nextHop: (destination: Address) => Address | undefined,
    private readonly arrived: (survey: Survey) => void,
  ) {
    this.traffic = new RecentMap(state.context.clock, SURVEYS.memoryMs, SURVEYS.maxDestinations)
  }

  /** A packet of this node's own is about to leave. */
  packetSent(destination: Address, bytes: number, nextHop: Address): void {
    const { context, host, table, tuning } = this.state
    const { bulk, light } = SURVEYS
    const nowMs = context.clock.now()
    const traffic = this.trafficTo(destination, nowMs)
    traffic.packets++
    if (bytes > bulk.packetBytes) traffic.bulkBytes += bytes
    if (traffic.bulkBytes >= bulk.bytes) traffic.bulkAtMs = nowMs
    const isBulk = nowMs - traffic.bulkAtMs < bulk.lastsMs
    const sinceMs = nowMs - Math.max(traffic.surveyedAtMs, isBulk ? -Infinity : traffic.peerSurveyedAtMs)
    if (isBulk ? sinceMs < bulk.gapMs : sinceMs < light.gapMs || traffic.packets < light.packets) return
    if (sinceMs < SURVEYS.gapFrames * host.frameMs(nextHop) * (table.getValid(destination)?.hops ?? 1)) return
    Object.assign(traffic, { packets: 0, bulkBytes: 0, surveyedAtMs: nowMs })
    if (nextHop === destination && host.costMs(nextHop) < SURVEYS.goodHopUnits * host.unitCostMs()) return
    this.pass({ type: 'survey', source: context.address, destination, costMs: 0, isBulk }, tuning.netDiameter)
  }

  receive(survey: Survey, ttl: number): void {
    const { context } = this.state
    if (survey.destination !== context.address) return this.pass(survey, ttl - 1)
    // A new path serves both directions, so one end's surveys are enough unless both send much.
    const nowMs = context.clock.now()
    this.trafficTo(survey.source, nowMs).peerSurveyedAtMs = nowMs
    this.arrived(survey)
  }

  private trafficTo(destination: Address, nowMs: number): Traffic {
    let traffic = this.traffic.get(destination)
    if (!traffic)
      this.traffic.set(
        destination,
        (traffic = { packets: 0, bulkBytes: 0, bulkAtMs: -Infinity, surveyedAtMs: nowMs, peerSurveyedAtMs: -Infinity }),
      )
    return traffic
  }

  /** A node that knows no costs ends the survey, and a route through it stays as discovery found it. */
  private pass(survey: Survey, ttl: number): void {
    const { host } = this.state
    const nextHop = this.nextHop(survey.destination)
    if (ttl < 1 || nextHop === undefined || !host.takesCosts(nextHop)) return
    host.send(encodeCostMessage(ttl, { ...survey, costMs: survey.costMs + host.costMs(nextHop) }), nextHop)
  }
}

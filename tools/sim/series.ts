import type { SenderEvent } from '../../src/transport/settings.js'
import { rounded, type SeriesPoint } from './results.js'

/** For each kind of event, over all flows of a run. Past that, events that come close together are left out. */
const POINTS_A_KIND = 20_000

/** The senders' doings against time. */
export class Series {
  readonly points: SeriesPoint[] = []
  private readonly kinds = new Map<string, { count: number; latestMs: number }>()
  private readonly allowance: number

  constructor(
    private readonly durationMs: number,
    flows: number,
  ) {
    this.allowance = POINTS_A_KIND / 2 / flows
  }

  add(flow: number, atMs: number, event: string, values: Partial<SeriesPoint> = {}): void {
    const kind = this.kinds.get(`${flow} ${event}`) ?? { count: 0, latestMs: -Infinity }
    // Half of the points go to the first events, and the other half is spread evenly over the run.
    if (atMs < 0 || (kind.count > this.allowance && atMs - kind.latestMs < this.durationMs / this.allowance)) return
    this.kinds.set(`${flow} ${event}`, { count: kind.count + 1, latestMs: atMs })
    this.points.push({ flow, atMs: rounded(atMs), event, ...values })
  }

  addSenderEvent(flow: number, atMs: number, event: SenderEvent): void {
    const values: Partial<SeriesPoint> = {}
    if ('offset' in event) values.sequence = event.offset
    if ('cwnd' in event) values.cwnd = rounded(event.cwnd)
    if (event.kind === 'acked' && event.rttMs !== undefined) values.rttMs = rounded(event.rttMs)
    if (event.kind === 'acked' && event.srttMs !== undefined) values.srttMs = rounded(event.srttMs)
    const name =
      event.kind === 'lost'
        ? `lost:${event.cause}`
        : event.kind === 'sent' && event.isRetransmission
          ? 'resent'
          : event.kind
    this.add(flow, atMs, event.kind === 'classified' ? `classified:${event.verdict}` : name, values)
  }
}

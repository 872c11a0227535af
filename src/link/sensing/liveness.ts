// Failure detection, in the manner of BFD (RFC 5880), driven by the traffic. Sending a frame arms a deadline scaled to
// the link's round trip, and each acknowledgement pushes it back. When it passes, a few probes go out; if they too go
// unanswered, the link has failed. An idle link costs nothing.
import { type Clock, Timer } from '../../base/clock.js'
import { RttEstimator } from '../../base/rtt-estimator.js'

export const LIVENESS = {
  /** An answer is overdue after the round trip and four variations, or this margin. */
  marginMs: 15,
  unmeasuredMs: 120,
  /** The times here suit a full frame of up to this airtime. A slower carrier stretches them all. */
  fastFrameMs: 1.2,
  /** With the channel to itself, its round trip says enough, and this is the most that they stretch. */
  clearSlowness: 3,
  /** The probes take this long at least, and some round trips: more where a station in back-off may lose many turns in a row. */
  probingMs: 70,
  probingRoundTrips: { clear: 2, contended: 5 },
  /**
   * As many go out as make it this unlikely that all are lost by chance, and no more: a radio spends 10 ms on each frame
   * for a neighbour that has gone, and holds up all others meanwhile.
   */
  falseAlarm: 1e-4,
  probes: { min: 2, max: 32 },
  /** On a contended channel the silence may be this node's own wait for it, and more probes would only join the queue. */
  contendedProbes: 2,
  minProbeGapMs: 12,
  /** A busy channel silences a link too. One that has come back from a silence may stay silent this many times as long. */
  patience: 2,
  patienceHalfLifeMs: 5000,
  /** A silence that is longer was an outage. */
  maxSilenceMs: 700,
  /** While the neighbour is heard, its answers may only be waiting for the channel. */
  whileHeardMs: 500,
  /** A timer this late means that this process was paused, and the answers may be waiting in its socket. */
  pauseMs: 20,
  maxPauses: 3,
  /** A failed link is probed at this share of its time down, so its return is seen that much later at most. */
  revival: { share: { clear: 1 / 32, contended: 1 / 4 }, minGapMs: 50 },
}

export interface LivenessHost {
  /** The chance that a frame is lost, either way. */
  loss(): number
  /** Until when the neighbour may wait before it acknowledges what it has been sent since then. */
  ackDueAtMs(sinceMs: number): number
  isContended(): boolean
  heardAtMs(): number
  /** Of a full frame on a good link of this carrier. */
  frameMs(): number
  /** Nothing else needs the carrier, and the link is one of few. */
  mayRevive(): boolean
  /** An answer has been overdue since then. */
  sendProbe(sinceMs: number): void
  failed(): void
}

export class Liveness {
  readonly rtt = new RttEstimator()
  private readonly timer: Timer
  /** Since when an answer has been awaited. */
  private silentSinceMs: number | undefined
  private probing: { sinceMs: number; untilMs: number; gapMs: number; pauses: number } | undefined
  private longestSilence = { ms: 0, atMs: 0 }
  private failedAtMs: number | undefined

  constructor(
    private readonly clock: Clock,
    private readonly host: LivenessHost,
  ) {
    this.timer = new Timer(clock, (lateMs) => this.expire(lateMs))
  }

  get hasFailed(): boolean {
    return this.failedAtMs !== undefined
  }

  /** Nothing has come from the neighbour for longer than an answer takes, so it may have gone. */
  isSilent(ackDelayMs: number): boolean {
    return this.clock.now() - this.host.heardAtMs() > this.boundMs + ackDelayMs
  }

  expectAnswer(): void {
    if (this.probing || this.hasFailed) return
    this.silentSinceMs ??= this.clock.now()
    this.timer.setAt(this.host.ackDueAtMs(this.silentSinceMs) + this.boundMs)
  }

  /** The neighbour has acknowledged a frame that it had not before. `awaitsMore`: it was not the latest. */
  answered(rttMs: number | undefined, awaitsMore: boolean): void {
    if (rttMs !== undefined) this.rtt.add(rttMs)
    if (this.probing) {
      const atMs = this.clock.now()
      const ms = atMs - (this.silentSinceMs ?? atMs)
      if (ms < LIVENESS.maxSilenceMs * this.slowness && ms > this.rememberedSilenceMs)
        this.longestSilence = { ms, atMs }
    }
    this.reset()
    if (awaitsMore) this.expectAnswer()
  }

  /** Takes the link as failed, and starts to watch for its return. */
  fail(): void {
    this.failedAtMs ??= this.clock.now()
    this.timer.setAfter(LIVENESS.revival.minGapMs * this.slowness)
  }

  /** No answer is awaited any more. */
  reset(): void {
    this.silentSinceMs = this.probing = this.failedAtMs = undefined
    this.timer.clear()
  }

  stop(): void {
    this.timer.stop()
  }

  private get slowness(): number {
    const slowness = Math.max(1, this.host.frameMs() / LIVENESS.fastFrameMs)
    return this.host.isContended() ? slowness : Math.min(LIVENESS.clearSlowness, slowness)
  }

  private get boundMs(): number {
    return this.rtt.boundMs(LIVENESS.marginMs * this.slowness) ?? LIVENESS.unmeasuredMs * this.slowness
  }

  private get rememberedSilenceMs(): number {
    const { ms, atMs } = this.longestSilence
    return ms && ms * 0.5 ** ((this.clock.now() - atMs) / LIVENESS.patienceHalfLifeMs)
  }

  private expire(lateMs: number): void {
    const nowMs = this.clock.now()
    if (this.failedAtMs !== undefined) return this.watchForReturn(nowMs - this.failedAtMs)
    const probing = (this.probing ??= this.planProbes(nowMs))
    if (nowMs >= probing.untilMs) {
      const isHeard =
        this.host.heardAtMs() > probing.sinceMs && nowMs - probing.sinceMs < LIVENESS.whileHeardMs * this.slowness
      const wasPaused = lateMs > LIVENESS.pauseMs && probing.pauses++ < LIVENESS.maxPauses
      if (!isHeard && !wasPaused) return this.host.failed()
      probing.untilMs = nowMs + Math.max(this.boundMs, LIVENESS.probingMs)
    }
    // The last probe must have time to be answered.
    const isLast = nowMs + probing.gapMs + (this.rtt.srttMs ?? 0) + 1 >= probing.untilMs
    this.timer.setAt(isLast ? probing.untilMs : nowMs + probing.gapMs)
    this.host.sendProbe(probing.sinceMs)
  }

  private planProbes(nowMs: number): NonNullable<Liveness['probing']> {
    const { falseAlarm, probes, probingMs, minProbeGapMs, patience } = LIVENESS
    const srttMs = this.rtt.srttMs ?? 0
    const needed = Math.ceil(Math.log(falseAlarm) / Math.log(1 - (1 - this.host.loss()) ** 2))
    const count = Math.min(
      this.host.isContended() ? LIVENESS.contendedProbes : probes.max,
      Math.max(probes.min, needed),
    )
    const patientMs = (this.silentSinceMs ?? nowMs) + patience * this.rememberedSilenceMs - nowMs
    const leastMs = Math.max(
      probingMs * this.slowness,
      LIVENESS.probingRoundTrips[this.host.isContended() ? 'contended' : 'clear'] * srttMs,
      count * minProbeGapMs * this.slowness + this.boundMs,
    )
    const spanMs = Math.max(leastMs, patientMs)
    return {
      sinceMs: nowMs,
      untilMs: nowMs + spanMs,
      gapMs: (Math.min(spanMs, 2 * leastMs) - srttMs) / count,
      pauses: 0,
    }
  }

  private watchForReturn(downMs: number): void {
    const { share, minGapMs } = LIVENESS.revival
    this.timer.setAfter(
      Math.max(
        minGapMs * this.slowness,
        2 * this.boundMs,
        downMs * share[this.host.isContended() ? 'contended' : 'clear'],
      ),
    )
    // Probes would hold up the traffic that has found another way. A hello will show the link's return.
    if (this.host.mayRevive()) this.host.sendProbe(this.clock.now() - downMs)
  }
}

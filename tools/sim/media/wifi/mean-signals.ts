import type { Scenario, WifiRadio } from '../../../scenario/model.js'
import { pathLossOf } from '../../../scenario/path-loss.js'
import type { MediumHost } from '../medium.js'
import { fromDb } from './ofdm.js'

/** A node moves a metre or so in this time, which changes a signal by far less than fading does. */
const MAX_AGE_MS = 50
/** A signal this far below the noise is left out, as in ns-3. */
const NEGLIGIBLE_DB = 7
/** Fading seldom lifts a signal by more. */
const FADING_PEAK_DB = 6

/** Those whom a node's frames may reach, and the mean power at each. */
export interface Audience {
  nodes: number[]
  meanMw: number[]
  /** Room for the power of the frame that it is sending, which is never more than one. 0 where that has no effect. */
  fadedMw: number[]
  validUntilMs: number
}

/** The mean signal of each sender at the other nodes, kept for a short time. */
export class MeanSignals {
  /** Weaker signals have no effect. */
  readonly floorMw: number
  private readonly floorDbm: number
  private readonly audiences: (Audience | undefined)[]
  private readonly lossDb: (from: number, to: number) => number
  private readonly maxAgeMs: number

  constructor(
    scenario: Scenario,
    private readonly wifi: WifiRadio,
    private readonly host: MediumHost,
  ) {
    const { ids, layout, events } = scenario
    const pathLoss = pathLossOf(scenario, wifi)
    this.lossDb =
      host.pathLossDb?.bind(host) ?? ((from, to) => pathLoss(from, to, host.scenarioMs?.() ?? host.clock.now()))
    this.floorDbm = Math.min(wifi.noiseDbm - NEGLIGIBLE_DB, wifi.energyDetectDbm)
    this.floorMw = fromDb(this.floorDbm)
    this.audiences = ids.map(() => undefined)
    const isMoving = layout.kind === 'tracks' && layout.tracks.some((track) => track.length > 1)
    this.maxAgeMs = isMoving || events.length > 0 || host.pathLossDb ? MAX_AGE_MS : Infinity
  }

  /** Its nodes never change, so a transmission ends at the nodes at which it began. */
  audienceOf(from: number, nowMs: number): Audience {
    const known = this.audiences[from]
    if (known && nowMs < known.validUntilMs) return known
    const audience: Audience = { nodes: [], meanMw: [], fadedMw: [], validUntilMs: nowMs + this.maxAgeMs }
    const weakestDbm = this.floorDbm - (this.wifi.fading > 0 ? FADING_PEAK_DB : 0)
    for (let to = 0; to < this.audiences.length; to++) {
      const signalDbm = to === from ? -Infinity : this.signalDbm(from, to)
      if (signalDbm < weakestDbm) continue
      audience.nodes.push(to)
      audience.meanMw.push(fromDb(signalDbm))
    }
    audience.fadedMw = [...audience.meanMw]
    return (this.audiences[from] = audience)
  }

  isInRange(from: number, to: number): boolean {
    return this.signalDbm(from, to) >= this.wifi.sensitivityDbm
  }

  forget(node: number): void {
    this.audiences[node] = undefined
  }

  private signalDbm(from: number, to: number): number {
    return this.wifi.txPowerDbm - this.lossDb(from, to)
  }
}

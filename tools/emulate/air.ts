import type { Position } from '../../daemon/dashboard/model.js'
import { at } from '../at.js'
import type { Scenario, WifiRadio } from '../scenario/model.js'
import { lossOverDb, type PathLoss, pathLossOf } from '../scenario/path-loss.js'
import { distance, type Point, positionAt } from '../scenario/track.js'
import { rounded } from '../sim/results.js'

/** At 20 m/s a node has moved a metre by then. */
const REVIEW_MS = 50

export interface LossChange {
  from: number
  to: number
  lossDb: number
}

/** The mean path loss between the radios of an emulation, now: the scenario's, but for what the user has done. */
export class Air {
  private readonly planned: PathLoss
  private readonly cut = new Set<number>()
  private readonly chosenDb = new Map<number, number>()
  private readonly pinned = new Map<number, Position>()
  private readonly silent = { down: new Set<number>(), disconnected: new Set<number>() }
  /** Each with the losses that it was last told. */
  private readonly watchers = new Map<(changes: LossChange[]) => void, Map<number, number>>()
  private startMs = Infinity
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly scenario: Scenario,
    readonly radio: WifiRadio,
  ) {
    this.planned = pathLossOf(scenario, radio)
  }

  /** To a tenth of a dB, and infinite where no signal passes. */
  lossDb(from: number, to: number, atMs = this.scenarioMs): number {
    const key = this.keyOf(from, to)
    if (this.cut.has(key) || this.isSilent(from) || this.isSilent(to)) return Infinity
    return rounded(this.chosenDb.get(key) ?? this.pinnedLossDb(from, to, atMs) ?? this.planned(from, to, atMs), 1)
  }

  /** Every two nodes, with the loss of the worse direction. */
  pairs(): { a: number; b: number; lossDb: number }[] {
    const [nodes, atMs] = [[...this.scenario.ids.keys()], this.scenarioMs]
    return nodes.flatMap((a) =>
      nodes.slice(a + 1).map((b) => ({ a, b, lossDb: Math.max(this.lossDb(a, b, atMs), this.lossDb(b, a, atMs)) })),
    )
  }

  /** The nodes start to move. `startMs` is by `performance.now()`. */
  start(startMs: number): void {
    this.startMs = startMs
    this.timer = setInterval(() => this.review(), REVIEW_MS)
  }

  stop(): void {
    clearInterval(this.timer)
  }

  /** The watcher is told at once of every direction in which a signal passes, and then of each change. */
  watch(watcher: (changes: LossChange[]) => void): void {
    this.watchers.set(watcher, new Map())
    this.review()
  }

  setCut(a: number, b: number, isCut: boolean): void {
    for (const key of [this.keyOf(a, b), this.keyOf(b, a)]) this.cut[isCut ? 'add' : 'delete'](key)
    this.review()
  }

  /** It holds from now on, wherever the two nodes go. */
  setLoss(from: number, to: number, lossDb: number): void {
    this.chosenDb.set(this.keyOf(from, to), lossDb)
    this.review()
  }

  /** A radio that is silent for either reason does not even acknowledge. */
  setSilent(node: number, reason: keyof Air['silent'], isSilent: boolean): void {
    this.silent[reason][isSilent ? 'add' : 'delete'](node)
    this.review()
  }

  /** With no position, the node goes back to its track. */
  pin(node: number, position: Position | undefined): void {
    if (position) this.pinned.set(node, position)
    else this.pinned.delete(node)
    this.review()
  }

  /** Tells the watchers what has changed. */
  review(): void {
    const [{ ids }, atMs] = [this.scenario, this.scenarioMs]
    for (const [watcher, toldDb] of this.watchers) {
      const changes: LossChange[] = []
      for (const from of ids.keys()) {
        for (const to of ids.keys()) {
          const lossDb = from === to ? Infinity : this.lossDb(from, to, atMs)
          if (lossDb === (toldDb.get(this.keyOf(from, to)) ?? Infinity)) continue
          toldDb.set(this.keyOf(from, to), lossDb)
          changes.push({ from, to, lossDb })
        }
      }
      if (changes.length > 0) watcher(changes)
    }
  }

  /** The nodes rest before the scenario and after it. */
  private get scenarioMs(): number {
    return Math.max(0, Math.min(performance.now() - this.startMs, this.scenario.durationMs))
  }

  private isSilent(node: number): boolean {
    return this.silent.down.has(node) || this.silent.disconnected.has(node)
  }

  private pinnedLossDb(from: number, to: number, atMs: number): number | undefined {
    const { layout } = this.scenario
    if (layout.kind !== 'tracks' || !(this.pinned.has(from) || this.pinned.has(to))) return undefined
    const placeOf = (node: number): Point => ({
      ...positionAt(at(layout.tracks, node), atMs),
      ...this.pinned.get(node),
    })
    return lossOverDb(this.radio, distance(placeOf(from), placeOf(to)))
  }

  private keyOf(from: number, to: number): number {
    return from * this.scenario.ids.length + to
  }
}

import type { Clock } from '../../../src/base/clock.js'
import type { Random } from '../../../src/base/random.js'
import type { LinkQuality } from '../../scenario/model.js'

/** Why a frame really failed to cross a link. `channel` is random or bursty loss. */
export type DropCause = 'queue' | 'channel' | 'collision' | 'linkDown'

export interface MediumHost {
  readonly clock: Clock
  readonly random: Random
  /** The time by which the nodes are placed, where that is not the clock's. */
  scenarioMs?(): number
  /** On the wifi medium: the mean path loss now, where that is not the scenario's. */
  pathLossDb?(from: number, to: number): number
  deliver(from: number, to: number, frame: Buffer): void
  /** A frame for one neighbour is lost. For measurement only: no node is told. */
  dropped(frame: Buffer, cause: DropCause): void
  /** The sender's radio has given up on a frame, and on those for the same neighbour behind it. */
  sendFailed(from: number, to: number, frames: [Buffer, ...Buffer[]]): void
}

/** What lies between the nodes, which are indexes here. */
export interface Medium {
  readonly reportsFailures: boolean
  setLink(a: number, b: number, isUp: boolean): void
  setQuality(from: number, to: number, quality: LinkQuality): void
  /** A node that is off sends, hears and acknowledges nothing. */
  setPower(node: number, isOn: boolean): void
  queuedFrames(from: number, to: number): number
  send(from: number, to: number, frame: Buffer): void
  broadcast(from: number, frame: Buffer): void
}

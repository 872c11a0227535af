import type { Random } from '../../../src/base/random.js'
import { at } from '../../at.js'
import type { LinkQuality, Scenario } from '../../scenario/model.js'
import { Qualities } from '../../scenario/qualities.js'
import type { MediumHost } from './medium.js'

/** Bursts have a good state with no loss, and a bad one that loses all. These are the chances of leaving each. */
export function gilbertModel(loss: number, burstFrames: number): { onset: number; recovery: number } {
  // Heavy loss cannot come in short runs. The share lost is kept, and the runs grow.
  const recovery = Math.min(1 / burstFrames, (1 - loss) / loss)
  return { onset: (recovery * loss) / (1 - loss), recovery }
}

/** The loss and delay of one direction of a link. */
export class Impairment {
  private wasLost = false

  constructor(
    public quality: LinkQuality,
    private readonly random: Random,
  ) {}

  loses(): boolean {
    const { loss, burstFrames } = this.quality
    if (loss === 0 || loss === 1) return loss === 1
    if (burstFrames === undefined) return this.random() < loss
    const { onset, recovery } = gilbertModel(loss, burstFrames)
    return (this.wasLost = this.random() < (this.wasLost ? 1 - recovery : onset))
  }

  /** As with netem, jitter can reorder frames. */
  delayMs(): number {
    const { delayMs, jitterMs } = this.quality
    return jitterMs === 0 ? delayMs : Math.max(0, delayMs + jitterMs * (2 * this.random() - 1))
  }
}

/** What a scenario adds to an 802.11 channel, for each direction: loss that strikes each attempt, residual loss, and delay. */
export class Impairments {
  private readonly qualities: Qualities
  private readonly directions: Map<number, Impairment>[]
  private readonly residualLoss: number

  constructor(
    scenario: Scenario,
    private readonly host: MediumHost,
  ) {
    this.qualities = new Qualities(scenario)
    this.directions = scenario.ids.map(() => new Map<number, Impairment>())
    this.residualLoss = scenario.radio.residualLoss
  }

  of(from: number, to: number): Impairment {
    const directions = at(this.directions, from)
    let impairment = directions.get(to)
    if (!impairment) directions.set(to, (impairment = new Impairment(this.qualities.of(from, to), this.host.random)))
    return impairment
  }

  setQuality(from: number, to: number, quality: LinkQuality): void {
    this.qualities.set(from, to, quality)
    this.forget(from, to)
  }

  /** Ends a burst of loss. */
  forget(from: number, to: number): void {
    at(this.directions, from).delete(to)
  }

  /** An ACK is short and slow, and is spared random loss. A direction that loses everything loses it too. */
  isMute(from: number, to: number): boolean {
    return this.of(from, to).quality.loss === 1
  }

  deliver(from: number, to: number, frame: Buffer): void {
    const { host } = this
    const delayMs = this.of(from, to).delayMs()
    if (delayMs === 0) host.deliver(from, to, frame)
    else host.clock.at(host.clock.now() + delayMs, () => host.deliver(from, to, frame))
  }

  /** The radio has acknowledged this frame, so no retry makes up for its loss. */
  deliverAcknowledged(from: number, to: number, frame: Buffer): void {
    if (this.residualLoss > 0 && this.host.random() < this.residualLoss) this.host.dropped(frame, 'channel')
    else this.deliver(from, to, frame)
  }
}

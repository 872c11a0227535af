import type { Random } from '../../../src/random.js'
import type { LinkQuality, Scenario } from '../../scenario/model.js'

/** Gives each direction of each link its quality: the radio's, unless the scenario lists another. */
export function qualities({ layout, radio, ids }: Scenario): (from: number, to: number) => LinkQuality {
  const listed = new Map<number, LinkQuality>()
  for (const { a, b, forward, reverse } of layout.kind === 'links' ? layout.links : []) {
    listed.set(a * ids.length + b, { ...radio, ...forward }).set(b * ids.length + a, { ...radio, ...reverse })
  }
  return (from, to) => listed.get(from * ids.length + to) ?? radio
}

/** The loss and delay of one direction of a link. */
export class Impairment {
  private wasLost = false

  constructor(
    readonly quality: LinkQuality,
    private readonly random: Random,
  ) {}

  /** Bursts follow Gilbert's model: a good state with no loss, and a bad one that loses all. */
  loses(): boolean {
    const { loss, burstFrames } = this.quality
    if (loss === 0 || loss === 1) return loss === 1
    if (burstFrames === undefined) return this.random() < loss
    // Heavy loss cannot come in short runs. The share lost is kept, and the runs grow.
    const recovery = Math.min(1 / burstFrames, (1 - loss) / loss)
    return (this.wasLost = this.random() < (this.wasLost ? 1 - recovery : (recovery * loss) / (1 - loss)))
  }

  /** As with netem, jitter can reorder frames. */
  delayMs(): number {
    const { delayMs, jitterMs } = this.quality
    return jitterMs === 0 ? delayMs : Math.max(0, delayMs + jitterMs * (2 * this.random() - 1))
  }
}

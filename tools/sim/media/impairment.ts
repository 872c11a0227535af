import type { Random } from '../../../src/random.js'
import type { LinkQuality } from '../../scenario/model.js'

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

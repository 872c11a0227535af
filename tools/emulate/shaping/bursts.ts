import type { Random } from '../../../src/base/random.js'
import type { LinkQuality } from '../../scenario/model.js'
import { gilbertModel } from '../../sim/media/impairment.js'

const BURSTS_A_CYCLE = 250
/** nftables counts in 32 bits. */
const MAX_RUN_FRAMES = Math.floor(2 ** 30 / BURSTS_A_CYCLE)

/** Which of a link's frames are lost, over and over. nftables can count frames, and cannot remember a state. */
export interface BurstCycle {
  frames: number
  /** The first and the last frame of each burst. */
  lost: [number, number][]
}

/** One stretch of the simulator's Gilbert model. Undefined where losses are independent, or there are none or all. */
export function burstCycle({ loss, burstFrames }: LinkQuality, random: Random): BurstCycle | undefined {
  if (burstFrames === undefined || loss === 0 || loss === 1) return undefined
  const { onset, recovery } = gilbertModel(loss, burstFrames)
  const gaps = runLengths(onset, random)
  let frames = 0
  const lost = runLengths(recovery, random).map((length, index): [number, number] => {
    frames += (gaps[index] ?? 0) + length
    return [frames - length, frames - 1]
  })
  return { frames, lost }
}

/** Even quantiles of the geometric distribution, shuffled. So few plain draws would miss its mean by 6%. */
function runLengths(endChance: number, random: Random): number[] {
  const lengthAt = (share: number): number => Math.ceil(Math.log1p(-share) / Math.log1p(-Math.min(1, endChance)))
  return Array.from({ length: BURSTS_A_CYCLE }, (_, index) => ({
    length: Math.min(MAX_RUN_FRAMES, Math.max(1, lengthAt((index + 0.5) / BURSTS_A_CYCLE))),
    order: random(),
  }))
    .sort((a, b) => a.order - b.order)
    .map(({ length }) => length)
}

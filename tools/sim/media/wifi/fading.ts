import type { Random } from '../../../../src/base/random.js'

/** Fading is drawn for every frame at every radio, so it is looked up among this many equally likely values. */
const QUANTILES = 2 ** 13
/** The density is summed over these natural logarithms of the factor. */
const LOG_FACTORS = { least: -25, most: 4, step: 0.001 }

/** Draws the factor by which Nakagami fading of order m changes a frame's power: gamma distributed, with a mean of 1. */
export function nakagami(m: number, random: Random): () => number {
  if (m === 0) return () => 1
  const { least, most, step } = LOG_FACTORS
  const density = (log: number): number => Math.exp(m * (log + 1 - Math.exp(log)))
  let total = 0
  for (let log = least; log < most; log += step) total += density(log)
  const factors = new Float64Array(QUANTILES)
  for (let index = 0, log = least, below = density(log); index < QUANTILES; index++) {
    while (below < (total * (index + 0.5)) / QUANTILES) below += density((log += step))
    factors[index] = Math.exp(log)
  }
  return () => factors[Math.floor(QUANTILES * random())] ?? 1
}

import type { Random } from '../../../../src/random.js'

/** Draws the factor by which Nakagami fading of order m changes a frame's power: gamma distributed, with a mean of 1. */
export function nakagami(m: number, random: Random): () => number {
  if (m === 0) return () => 1
  const positive = (): number => 1 - random()
  if (m >= 1) return () => gamma(m, positive) / m
  return () => (gamma(m + 1, positive) * positive() ** (1 / m)) / m
}

/** For a shape of 1 or more, by the rejection method of Cheng, "The Generation of Gamma Variables with Non-Integral Shape Parameter". */
function gamma(shape: number, positive: Random): number {
  // A sum of a few exponential variables is quicker.
  if (Number.isInteger(shape) && shape <= 8) {
    let product = 1
    for (let term = 0; term < shape; term++) product *= positive()
    return -Math.log(product)
  }
  const root = Math.sqrt(2 * shape - 1)
  for (;;) {
    const uniform = positive()
    const logistic = Math.log(uniform / (1 - uniform)) / root
    const value = shape * Math.exp(logistic)
    if (shape - Math.log(4) + (shape + root) * logistic - value >= Math.log(uniform * uniform * positive()))
      return value
  }
}

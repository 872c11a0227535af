import { sum } from '../sim/results.js'

export interface Estimate {
  mean: number
  /** Half the width of the 95% confidence interval. Null with fewer than two values. */
  ci95: number | null
}

export function estimate(values: number[]): Estimate {
  const { length } = values
  const mean = sum(values) / length
  if (length < 2) return { mean, ci95: null }
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (length - 1)
  return { mean, ci95: studentT95(length - 1) * Math.sqrt(variance / length) }
}

/** The t at which Student's distribution has 95% between -t and t, by bisection. */
export function studentT95(degrees: number): number {
  let [low, high] = [0, Math.PI / 2]
  while (high - low > 1e-12) {
    const middle = (low + high) / 2
    if (shareWithin(middle, degrees) < 0.95) low = middle
    else high = middle
  }
  return Math.sqrt(degrees) * Math.tan(low)
}

/** Abramowitz and Stegun, 26.7.3 and 26.7.4, where tan(angle) = t / sqrt(degrees). */
function shareWithin(angle: number, degrees: number): number {
  const isOdd = degrees % 2 === 1
  let series = 0
  for (let power = isOdd ? 1 : 0, term = Math.cos(angle) ** power; power <= degrees - 2; power += 2) {
    series += term
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2)
  }
  return isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series
}

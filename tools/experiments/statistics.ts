import jStat from 'jstat'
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

/** The t at which Student's distribution has 95% between -t and t. */
export function studentT95(degrees: number): number {
  return jStat.studentt.inv(0.975, degrees)
}

// A verdict follows from the figures by rule, never by hand.
import { sum } from '../../sim/results.js'
import { type Estimate, estimate } from '../statistics.js'

export type Verdict = 'reproduced' | 'partly' | 'not reproduced'

export interface Claim {
  claim: string
  paper: string
  ours: string
  verdict: Verdict
  /** Of a claim that is not reproduced. */
  cause?: string
}

/** Two results that differ by less than this are called equal. */
const EQUAL_WITHIN = 0.05

/** How much more `values` are than `base`, as a share of it. They are paired by seed, and a pair with a gap is left out. */
export function gain(values: number[], base: number[]): Estimate {
  const pairs = base
    .map((other, seed) => [values[seed] ?? NaN, other] as const)
    .filter((pair) => pair.every(Number.isFinite))
  const total = sum(pairs.map(([, other]) => other))
  const ratio = sum(pairs.map(([value]) => value)) / total
  // The interval of a ratio of means, by the delta method.
  const { ci95 } = estimate(pairs.map(([value, other]) => (value - ratio * other) / (total / pairs.length)))
  return { mean: ratio - 1, ci95 }
}

export function meanOf(values: number[]): Estimate {
  return estimate(values.filter(Number.isFinite))
}

export function figure({ mean, ci95 }: Estimate, digits = 0): string {
  if (!Number.isFinite(mean)) return 'none'
  return ci95 === null ? mean.toFixed(digits) : `${mean.toFixed(digits)} ± ${ci95.toFixed(digits)}`
}

export function percent({ mean, ci95 }: Estimate): string {
  if (!Number.isFinite(mean)) return 'none'
  const digits = Math.abs(mean) < 0.1 ? 1 : 0
  return `${mean < 0 ? '' : '+'}${figure({ mean: 100 * mean, ci95: ci95 && 100 * ci95 }, digits)}%`
}

/** Whether the whole interval lies on this side of zero. */
export function isClearly(sign: number, { mean, ci95 }: Estimate): boolean {
  return Math.sign(sign) * mean > (ci95 ?? Infinity)
}

/** Reproduced if the effect is clear and within a factor of two of the paper's. Partly if only its direction is. */
export function sized(effect: Estimate, papers: number): Verdict {
  if (!isClearly(papers, effect)) return 'not reproduced'
  return effect.mean / papers >= 0.5 && effect.mean / papers <= 2 ? 'reproduced' : 'partly'
}

export function equal({ mean, ci95 }: Estimate): Verdict {
  const miss = Math.abs(mean) - EQUAL_WITHIN
  return miss + (ci95 ?? Infinity) <= 0 ? 'reproduced' : miss <= 0 ? 'partly' : 'not reproduced'
}

/** For a claim of several parts. */
export function allOf(holds: boolean[]): Verdict {
  return holds.every(Boolean) ? 'reproduced' : holds.some(Boolean) ? 'partly' : 'not reproduced'
}

/** A claim that one thing exceeds another by the paper's share. */
export function claimOfGain(claim: string, papers: number, effect: Estimate, detail = ''): Claim {
  const paper = `${papers > 0 ? '+' : ''}${Math.round(100 * papers)}%`
  return { claim, paper, ours: percent(effect) + (detail && ` (${detail})`), verdict: sized(effect, papers) }
}

/** A claim with no figure: that each of some effects has this sign. */
export function claimOfSign(claim: string, sign: number, effects: Record<string, Estimate>): Claim {
  const ours = Object.entries(effects).map(([name, effect]) => `${percent(effect)} ${name}`.trim())
  const verdict = allOf(Object.values(effects).map((effect) => isClearly(sign, effect)))
  return { claim, paper: sign > 0 ? 'more' : 'less', ours: ours.join('; '), verdict }
}

// Why a claim is not reproduced. A guess becomes a cause only if an experiment that takes it away brings the effect out.
import type { Estimate } from '../statistics.js'
import { type Claim, isClearly, percent } from './claims.js'

export interface Hypothesis {
  cause: string
  evidence: string
  isConfirmed: boolean
}

/** A gain that is clear and still smaller than this explains nothing. */
const LEAST_GAIN = 0.01

type Test = () => Hypothesis | Promise<Hypothesis>

/** If the claim is not reproduced, runs the tests in turn until one confirms its guess. */
export async function explained(claim: Claim, ...tests: Test[]): Promise<Claim> {
  if (claim.verdict !== 'not reproduced' || claim.cause) return claim
  const tried: string[] = []
  for (const test of tests) {
    const { cause, evidence, isConfirmed } = await test()
    if (isConfirmed) return { ...claim, cause: `Confirmed: ${cause}. ${evidence}.` }
    tried.push(`Not confirmed: ${cause}. ${evidence}.`)
  }
  return { ...claim, cause: ['No cause was found.', ...tried].join(' ') }
}

/** Confirmed if, `where` the cause is gone, every gain is clear. */
export function gainsWithout(cause: string, where: string, ...gains: Estimate[]): Hypothesis {
  const evidence = `${where}, the gain is ${gains.map(percent).join(' and ')}`
  return { cause, evidence, isConfirmed: gains.every((one) => isClearly(1, one) && one.mean >= LEAST_GAIN) }
}

/** For runs that several claims may need, or none. */
export function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined
  return () => (made ??= { value: make() }).value
}

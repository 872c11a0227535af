import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { overridesOf } from '#tools/cli/scenario-flags.js'
import { draftScenario } from '#tools/scenario/draft.js'
import { inspect } from '#tools/scenario/inspect.js'
import { Files } from '#tools/scenario/readers/files.js'
import { resolveScenario } from '#tools/scenario/scenario.js'
import { simulate } from '#tools/sim/simulate.js'
import { scratch } from './cli.js'

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url))

export function written(t, content, name = 'input') {
  const path = join(scratch(t), name)
  writeFileSync(path, content)
  return path
}

/** As `hopwise inspect --changes`, with the warnings. */
export function inspected(path, flags = {}) {
  const warnings = []
  return { ...inspect(path, overridesOf(flags), new Files((message) => warnings.push(message)), true), warnings }
}

/** A scenario from the text of its file, or from the object that the text would give. */
export function scenarioOf(source, { seed = 1, ...flags } = {}) {
  const files = new Files(
    () => {},
    new Map([['test.yaml', typeof source === 'string' ? source : JSON.stringify(source)]]),
  )
  return resolveScenario(draftScenario('test.yaml', overridesOf(flags), files), seed, files)
}

export function run(source, { transport = 'hopwise', recordsSeries, ...options } = {}) {
  return simulate(scenarioOf(source, options), { transport, recordsSeries })
}

/** Asserts that a value lies within a share of the expected one. */
export function near(t, value, expected, share, what = '') {
  t.ok(
    Math.abs(value - expected) <= share * Math.abs(expected),
    `${what} ${value} is within ${100 * share}% of ${expected}`,
  )
}

// A target is a module with `seeds`, and `fuzz`, which takes an input and throws at a fault.
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { runInThisContext } from 'node:vm'
import fc from 'fast-check'
import { atLimits, inputsFrom } from './inputs.js'

export const TARGETS = ['frames', 'routing', 'control', 'socks', 'files']
const HANG_MS = 120_000

const folderOf = (name) => fileURLToPath(new URL(`found/${name}`, import.meta.url))

/** Keeps an input that fails, where every later run finds it. */
export function keep(name, pieces) {
  const text = JSON.stringify(pieces.map((piece) => piece.toString('base64')))
  const path = join(folderOf(name), `${createHash('sha256').update(text).digest('hex').slice(0, 12)}.json`)
  mkdirSync(folderOf(name), { recursive: true })
  writeFileSync(path, text)
  return path
}

function kept(name) {
  const files = existsSync(folderOf(name)) ? readdirSync(folderOf(name)) : []
  return files.map((file) =>
    JSON.parse(readFileSync(join(folderOf(name), file), 'utf8')).map((piece) => Buffer.from(piece, 'base64')),
  )
}

/** No timer fires in an endless loop, but a script's time limit does. */
function callWithLimit(action) {
  globalThis.fuzzed = action
  return runInThisContext('fuzzed()', { timeout: HANG_MS, displayErrors: false })
}

/** Runs the seeds, what has failed before, and then new inputs. The options and the result are those of `fc.check`. */
export async function check(name, { numRuns, onInput, ...options }) {
  const { fuzz, seeds } = await import(`./${name}.js`)
  const examples = [...seeds, ...atLimits(seeds), ...kept(name)].map((input) => [input])
  const property = fc.asyncProperty(inputsFrom(seeds), async (pieces) => {
    onInput?.(pieces)
    await callWithLimit(() => fuzz(pieces.map((piece) => Buffer.from(piece))))
  })
  return fc.check(property, { examples, numRuns: examples.length + numRuns, timeout: HANG_MS, ...options })
}

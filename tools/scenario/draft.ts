import { existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml'
import type * as z from 'zod'
import { inputError } from '../../daemon/host/text-file.js'
import { excerpt, messageOf } from '../../src/base/errors.js'
import { MAX } from './limits.js'
import type { Files } from './readers/files.js'
import { FORMAT_NAMES } from './readers/formats.js'
import type { Reading } from './readers/source.js'
import { ID_KEYS, LAYOUT_KEYS, scenarioSchema, type ScenarioSpec } from './schema.js'
import { adoptSettings } from './script-settings.js'

const BUNDLED = fileURLToPath(new URL('../../../examples/scenarios', import.meta.url))
const FILE_KEYS = ['mobility', 'topology', 'traffic', 'activity']

const traceSchema = scenarioSchema.pick({ mobility: true, format: true, scriptArgs: true, seed: true }).strip()

export type Path = PropertyKey[]
type Tree = Record<string, unknown>

/** A value that takes the place of the file's. `origin` is what a message calls it, such as "--loss". */
export interface Override {
  path: string[]
  value: unknown
  origin: string
}

/** A scenario that has passed its schema, with its files unread and its seed unused. */
export interface Draft {
  spec: ScenarioSpec
  /** Where the user wrote this part of it. */
  placeOf: (...path: Path) => string
  isOverridden(...path: string[]): boolean
}

/** A whole scenario that a program has made, with no file. */
export function overridesFrom(scenario: Tree): Override[] {
  return Object.entries(scenario).map(([key, value]) => ({ path: [key], value, origin: key }))
}

export function bundledScenarios(): string[] {
  return readdirSync(BUNDLED)
    .map((file) => file.replace(/\.yaml$/, ''))
    .sort()
}

export function bundledPath(name: string): string {
  return join(BUNDLED, `${name}.yaml`)
}

/** The file that a word on the command line means: that path, or else the bundled scenario of that name. */
export function scenarioPath(word: string): string {
  // A folder of that name is no reason to miss the bundled scenario.
  if (existsSync(word) && !statSync(word).isDirectory()) return word
  if (bundledScenarios().includes(word.toLowerCase())) return bundledPath(word.toLowerCase())
  throw inputError(word, `there is no such file or bundled scenario; those are ${bundledScenarios().join(', ')}`)
}

/** `path` is a scenario file, or any file that one could name. */
export function draftScenario(path: string | undefined, overrides: Override[], files: Files): Draft {
  const { tree, placeInFile } = readTree(path, overrides, files)
  for (const override of overrides) apply(tree, override, overrides)
  const { data: named } = traceSchema.safeParse(tree)
  const trace = named?.mobility === undefined ? undefined : files.input(named.mobility, named.format, named)
  if (trace?.kind === 'mobility') adoptSettings(tree, trace)
  const overrideAt = (at: Path): Override | undefined => {
    return overrides.findLast((override) => override.path.every((key, depth) => key === at[depth]))
  }
  const placeOf = (...at: Path): string => overrideAt(at)?.origin ?? placeInFile(at)
  const result = scenarioSchema.safeParse(tree, { reportInput: true })
  if (result.success) checkFormat(result.data.format, placeOf('format'))
  if (result.success) return { spec: result.data, placeOf, isOverridden: (...at) => overrideAt(at) !== undefined }
  // A misspelt key also leaves the right one missing, and is the better thing to be told.
  const { issues } = result.error
  const issue =
    issues.find(({ path: at }) => at[0] === 'version') ??
    issues.find(({ code }) => code === 'unrecognized_keys') ??
    issues[0]
  throw issue ? describe(issue, placeOf) : result.error
}

/** The format that the command line names. */
export function formatIn(overrides: Override[]): string | undefined {
  const override = overrides.findLast(({ path }) => path.join('.') === 'format')
  const format = override && String(override.value).trim().toLowerCase()
  if (override) checkFormat(format, override.origin)
  return format
}

function checkFormat(format: string | undefined, place: string): void {
  if (format !== undefined && !FORMAT_NAMES.includes(format))
    throw inputError(place, `there is no format "${excerpt(format)}"; the formats are ${FORMAT_NAMES.join(', ')}`)
}

/** The arguments that the command line gives to a script. */
export function readingIn(overrides: Override[]): Reading {
  const value = overrides.findLast(({ path }) => path.join('.') === 'scriptArgs')?.value
  return traceSchema.safeParse({ scriptArgs: value }).data ?? {}
}

function describe(issue: z.core.$ZodIssue, placeOf: Draft['placeOf']): Error {
  if (issue.code === 'unrecognized_keys') {
    const [key = ''] = issue.keys
    return inputError(
      placeOf(...issue.path, key),
      `"${excerpt(key)}" is not a known key; "hopwise scenarios --schema" lists them`,
    )
  }
  const isMissing = issue.input === undefined && issue.code !== 'custom'
  return inputError(
    placeOf(...issue.path),
    isMissing ? 'this key is missing' : issue.message.replace(/^Invalid input: /, ''),
  )
}

function readTree(
  path: string | undefined,
  overrides: Override[],
  files: Files,
): { tree: Tree; placeInFile: (at: Path) => string } {
  if (path === undefined) return { tree: {}, placeInFile: (at) => keyPath(at) || 'the scenario' }
  const input = files.input(path, formatIn(overrides), readingIn(overrides))
  if (input) return { tree: { [input.kind]: path }, placeInFile: () => path }
  const text = files.text(path)
  if (text.length > MAX.scenarioBytes) {
    throw inputError(
      path,
      `it is over ${MAX.scenarioBytes / 2 ** 20} MiB, the limit; name a mobility or topology file from it`,
    )
  }
  const lineCounter = new LineCounter()
  const document = parseDocument(text.replaceAll('\u00a0', ' '), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  })
  const lineAt = (offset: number): string => `${path}:${lineCounter.linePos(offset).line}`
  const [error] = document.errors
  if (error) throw inputError(lineAt(error.pos[0]), error.message)
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key) || !ID_KEYS.includes(String(key.value))) return
      for (const id of isSeq(value) ? value.items : [value])
        if (isScalar(id) && typeof id.value === 'number') id.value = id.source
    },
  })
  let tree: unknown
  try {
    // A key with nothing after it says nothing.
    tree = document.toJS({ reviver: (key, value) => (value === null && Number.isNaN(Number(key)) ? undefined : value) })
  } catch (cause) {
    throw inputError(path, messageOf(cause))
  }
  if (!isTree(tree)) throw inputError(path, 'a scenario is a set of keys, such as "chain: 3"')
  for (const key of FILE_KEYS) {
    const named = tree[key]
    if (typeof named === 'string' && !isAbsolute(named)) tree[key] = join(dirname(path), named)
  }
  const placeInFile = (at: Path): string => {
    const nearest = at.map((_, up) => document.getIn(at.slice(0, at.length - up), true)).find(isNode)
    return `${nearest?.range ? lineAt(nearest.range[0]) : path}${at.length > 0 ? `: ${keyPath(at)}` : ''}`
  }
  return { tree, placeInFile }
}

function apply(tree: Tree, { path, value, origin }: Override, all: Override[]): void {
  // A layout or flows from the command line take the place of the file's, whichever form those had.
  const rivals =
    [LAYOUT_KEYS, ['flows', 'traffic']].find((keys: readonly string[]) => keys.includes(path.join('.'))) ?? []
  for (const key of rivals) if (!all.some((other) => other.path.join('.') === key)) tree[key] = undefined
  if (rivals === LAYOUT_KEYS && !all.some((other) => other.path.join('.') === 'format')) tree.format = undefined
  let branch = tree
  for (const [depth, key] of path.entries()) {
    const isInherited = key in branch && !Object.hasOwn(branch, key)
    const next = depth === path.length - 1 ? value : (branch[key] ?? {})
    if (isInherited || (depth < path.length - 1 && typeof next !== 'object')) {
      throw inputError(origin, `the scenario has no key "${excerpt(path.join('.'))}"`)
    }
    branch = (branch[key] = structuredClone(next)) as Tree
  }
}

function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function keyPath(at: Path): string {
  return excerpt(at.map(String).join('.'))
}

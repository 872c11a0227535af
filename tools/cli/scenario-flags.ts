// The flags that make a scenario, or override a file's values.
import { existsSync } from 'node:fs'
import { inputError } from '../../daemon/host/text-file.js'
import { excerpt } from '../../src/base/errors.js'
import { MAX_RUNS, type Variation } from '../experiments/sweep.js'
import type { Override } from '../scenario/draft.js'
import { Files } from '../scenario/readers/files.js'
import { FORMAT_NAMES } from '../scenario/readers/formats.js'
import { ID_KEYS, MAX_SEED } from '../scenario/schema.js'
import { decimal } from '../scenario/units.js'
import { numberOption } from './command.js'
import { note } from './output.js'

interface Flag {
  /** Its place in a scenario file. */
  key: string
  describe: string
  parse?: (text: string) => unknown
}

/** What a YAML file would have for this text. */
function scalar(text: string): unknown {
  const number = decimal(text)
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : Number.isNaN(number) ? text : number
}

const seconds = (text: string): string => (Number.isNaN(decimal(text)) ? text : `${text}s`)

const FLAGS = {
  chain: { key: 'chain', describe: 'Nodes 0 to HOPS, 200 m apart (35 m on wifi), with one flow from end to end' },
  mobility: { key: 'mobility', describe: 'A trace of movement or of contacts', parse: String },
  topology: { key: 'topology', describe: 'A map, or a list of edges', parse: String },
  format: { key: 'format', describe: `Of that file, where its content does not tell: ${FORMAT_NAMES.join(', ')}` },
  'on-air': { key: 'onAir', describe: '"listed": a node is off until its trace speaks of it. "always": it never is' },
  activity: { key: 'activity', describe: "SUMO's activity file: when each node is on the air", parse: String },
  'script-args': { key: 'scriptArgs', describe: 'The arguments of an ns-2 script, such as "25 AODV"', parse: String },
  traffic: { key: 'traffic', describe: 'An ns-2 traffic file', parse: String },
  range: { key: 'radio.range', describe: 'Radio range in metres (default: 250)' },
  duration: {
    key: 'duration',
    describe: "Seconds (default: to a trace's last timed line, or else 60)",
    parse: seconds,
  },
  medium: {
    key: 'radio.medium',
    describe:
      '"links" (default): independent links. "shared": the 802.11 of ns-2. "wifi": 802.11a, with fading and rate control',
  },
  rate: { key: 'radio.rate', describe: 'Of each link (default: 2mbit, and rate control on wifi)' },
  fading: { key: 'radio.fading', describe: 'On wifi: the order of Nakagami fading, or 0 for none (default: 3)' },
  loss: { key: 'radio.loss', describe: 'Of each link, each way, such as 1%' },
  delay: { key: 'radio.delay', describe: 'Of each link (default: 1ms, and none on an 802.11 medium)' },
  routing: { key: 'routing', describe: 'aodv (default), dsr, dsdv, or in the simulator ideal', parse: String },
  transport: { key: 'transport', describe: 'NAME[,NAME]...: one run for each', parse: String },
  segment: { key: 'segment', describe: 'The largest payload of a segment, in bytes' },
  'max-window': { key: 'maxWindow', describe: 'A ceiling on the window, in segments' },
} satisfies Record<string, Flag>

type FlagName = keyof typeof FLAGS

export interface TextOption {
  type: 'string'
  requiresArg: true
  describe: string
}

export function flagOptions<Name extends FlagName>(...names: Name[]): Record<Name, TextOption> {
  const options = names.map((name) => [name, { type: 'string', requiresArg: true, describe: FLAGS[name].describe }])
  return Object.fromEntries(options) as Record<Name, TextOption>
}

export const scenarioOptions = {
  ...flagOptions(...(Object.keys(FLAGS) as FlagName[])),
  flow: { type: 'string', array: true, requiresArg: true, describe: "FROM:TO, by the input's ids: a bulk flow" },
  'plain-aodv': { type: 'boolean', describe: 'Switch off every aid beyond RFC 3561' },
  set: { type: 'string', array: true, requiresArg: true, describe: 'KEY=VALUE, for any key of a scenario file' },
} as const

export type ScenarioFlags = Partial<Record<FlagName, string | undefined>> & {
  flow?: string[] | undefined
  set?: string[] | undefined
  'plain-aodv'?: boolean | undefined
}

/** `name` is a flag, or a key of a scenario file such as `waypoint.speed`. */
function overrideOf(name: string, text: string, origin: string): Override {
  const flags: Record<string, Flag> = { ...FLAGS, 'plain-aodv': { key: 'plainAodv', describe: '' } }
  const { key = name, parse = scalar } = (Object.hasOwn(flags, name) ? flags[name] : undefined) ?? {}
  const path = key.split('.')
  const isId =
    ID_KEYS.includes(path.findLast((part) => !/^\d+$/.test(part)) ?? '') && !Number.isNaN(decimal(text.trim()))
  return { path, value: isId ? text.trim() : parse(text.trim()), origin }
}

function splitAssignment(text: string, flag: string, example: string): [name: string, value: string] {
  const [, name, value] = /^\s*([\w.-]+)\s*=(.+)$/.exec(text) ?? []
  if (name === undefined || value === undefined) throw inputError(flag, `write "${excerpt(text)}" like ${example}`)
  return [name, value]
}

export function overridesOf(flags: ScenarioFlags): Override[] {
  const overrides = (Object.keys(FLAGS) as FlagName[]).flatMap((name) => {
    const text = flags[name]
    return text === undefined ? [] : [overrideOf(name, text, `--${name}`)]
  })
  if (flags['plain-aodv'] !== undefined)
    overrides.push(overrideOf('plain-aodv', String(flags['plain-aodv']), '--plain-aodv'))
  if (flags.flow) overrides.push({ path: ['flows'], value: flags.flow.map(parseFlow), origin: '--flow' })
  for (const text of flags.set ?? []) {
    const [name, value] = splitAssignment(text, '--set', 'radio.jitter=1ms')
    overrides.push(overrideOf(name, value, `--set ${name}`))
  }
  return overrides
}

function parseFlow(text: string): { from: string; to: string } {
  const [, from, to] = /^([^:]+):(.+)$/.exec(text.trim()) ?? []
  if (from === undefined || to === undefined)
    throw inputError('--flow', `write "${excerpt(text)}" as FROM:TO, like 0:3`)
  return { from, to }
}

export function parseVariation(text: string): Variation {
  const [name, list] = splitAssignment(text, '--vary', 'loss=0%,1%,2%')
  if (name === 'seed') throw inputError('--vary', 'seeds are varied with --seed or --seeds')
  const texts = [...new Set(list.split(',').map((value) => value.trim()))]
  return { name, values: texts.map((value) => ({ text: value, override: overrideOf(name, value, `--vary ${name}`) })) }
}

/** Sorts the words of a command line into its scenario and the further values of `--flow 0:3 1:2`. */
export function splitWords(
  words: string[],
  flow: string[] | undefined,
): { scenario: string | undefined; flow: string[] | undefined } {
  const isFlow = (word: string): boolean => flow !== undefined && word.includes(':') && !existsSync(word)
  const [scenario, second] = words.filter((word) => !isFlow(word))
  if (second !== undefined) throw inputError(excerpt(second), 'only one scenario can be run at a time')
  return { scenario, flow: flow && [...flow, ...words.filter(isFlow)] }
}

export function userFiles(): Files {
  return new Files((message) => note(`warning: ${message}`))
}

export const seedOptions = {
  seed: { type: 'string', requiresArg: true, describe: 'A seed, or several, like 1-10 or 3,7 (default: 1)' },
  seeds: numberOption('seeds', 'Run this many seeds, counting up from the first', { min: 1, max: MAX_RUNS }),
} as const

/** The seeds; or how many, counting up from the scenario's. */
export function seedsOf({ seed, seeds }: { seed: string | undefined; seeds: number | undefined }): number[] | number {
  return seed === undefined ? (seeds ?? 1) : parseSeeds(seed, seeds)
}

function parseSeeds(text: string, count: number | undefined): number[] {
  if (count !== undefined && !/^\d+$/.test(text))
    throw inputError('--seeds', 'it counts up from one --seed, not from a list')
  let total = 0
  const seeds = text.split(',').flatMap((part) => {
    const [, from, to] = /^\s*(\d+)(?:(?:-|\.\.)(\d+))?\s*$/.exec(part) ?? []
    const length = to === undefined ? (count ?? 1) : Number(to) - Number(from) + 1
    if (Number(from) + length - 1 <= MAX_SEED && length >= 1 && (total += length) <= MAX_RUNS) {
      return Array.from({ length }, (_, offset) => Number(from) + offset)
    }
    throw inputError(
      '--seed',
      `"${excerpt(text)}" is not up to ${MAX_RUNS} seeds from 0 to ${MAX_SEED}, like 7 or 1-10`,
    )
  })
  return [...new Set(seeds)]
}

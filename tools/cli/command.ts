import { availableParallelism } from 'node:os'
import type { ArgumentsCamelCase, Argv } from 'yargs'
import { HopwiseError } from '../../src/base/errors.js'

/** What a file in `commands/` exports as its default. */
export interface Command<Args = object> {
  options(yargs: Argv): Argv<Args>
  run(args: ArgumentsCamelCase<Args>): Promise<void> | void
}

/** Infers the arguments of `run` from `options`. */
export function defineCommand<Args>(command: Command<Args>): Command<Args> {
  return command
}

export const jsonOption = { type: 'boolean', describe: 'Print one JSON document and nothing else' } as const

export const controlOption = {
  type: 'string',
  requiresArg: true,
  describe: "The daemon's control socket (or set HOPWISE_CONTROL)",
} as const

export const transportOption = {
  type: 'string',
  requiresArg: true,
  describe: 'One of those that "hopwise transports" lists',
} as const

export const captureOption = {
  type: 'string',
  requiresArg: true,
  describe: 'Write every frame to this pcap file',
} as const

/** An option that takes a number in a range. yargs alone would pass on NaN. */
export function numberOption(
  flag: string,
  describe: string,
  { min, max, isWhole = true }: { min: number; max: number; isWhole?: boolean },
): { type: 'string'; requiresArg: true; describe: string; coerce: (text: unknown) => number } {
  const coerce = (text: unknown): number => {
    const value = typeof text === 'string' && text.trim() !== '' ? Number(text) : NaN
    if (value >= min && value <= max && (!isWhole || Number.isInteger(value))) return value
    throw new HopwiseError(
      'EINVAL',
      `--${flag} takes a ${isWhole ? 'whole ' : ''}number from ${min} to ${max}, not "${String(text)}"`,
    )
  }
  return { type: 'string', requiresArg: true, describe, coerce }
}

export const emulationOption = numberOption('emulation', 'Its number, if several run', { min: 1, max: 2 ** 31 })

export const PORT_RANGE = { min: 1, max: 65_535 }

export const threadsOption = {
  ...numberOption('jobs', 'How many runs at a time', { min: 1, max: 1024 }),
  default: String(availableParallelism()),
  defaultDescription: 'one for each core',
}

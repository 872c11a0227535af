import type { ArgumentsCamelCase, Argv } from 'yargs'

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

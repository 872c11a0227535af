import { readFileSync } from 'node:fs'
import yargs from 'yargs'
import { HopwiseError, messageOf } from '../../src/base/errors.js'
import { CATALOGUE } from './catalogue.js'
import { overview, wantsOverview } from './overview.js'
import { note, print } from './output.js'
import { Interrupted } from './stop.js'
import { switchInEnvironment, withSwitchValues } from './switches.js'

const EXIT_FAILED = 1
const EXIT_USAGE = 2

let showsStack = false

function exitWith(error: unknown): never {
  if (error instanceof Interrupted) process.exit(error.exitStatus)
  note(`hopwise: ${messageOf(error)}`)
  if (showsStack) console.error(error)
  const isUsage = error instanceof HopwiseError && (error.code === 'EINVAL' || error.code === 'ENODEV')
  // yargs rethrows what an option's `coerce` throws as an error of its own.
  const isFromParser = error instanceof Error && error.name === 'YError'
  process.exit(isUsage || isFromParser ? EXIT_USAGE : EXIT_FAILED)
}

function version(): string {
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')
  return (JSON.parse(manifest) as { version: string }).version
}

/** yargs makes a list of any flag that is given twice. */
function refuseRepeats(args: Record<string, unknown>, options: unknown): true {
  const { key, array } = options as { key: Record<string, boolean>; array: string[] }
  const repeated = Object.keys(key).find((name) => Array.isArray(args[name]) && !array.includes(name))
  if (repeated !== undefined) throw new HopwiseError('EINVAL', `--${repeated} is given more than once: keep one`)
  return true
}

async function main(argv: string[]): Promise<void> {
  showsStack = switchInEnvironment('HOPWISE_DEBUG')
  if (wantsOverview(argv)) return overview().forEach((line) => print(line))
  const known = CATALOGUE.find(({ usage }) => usage.split(' ')[0] === argv[0])
  const help = known ? `hopwise ${argv[0] ?? ''} --help` : 'hopwise --help'
  const parser = yargs(argv)
    .scriptName('hopwise')
    .locale('en')
    .version(version())
    .alias('help', 'h')
    .parserConfiguration({ 'greedy-arrays': false, 'parse-positional-numbers': false, 'dot-notation': false })
    .demandCommand(1, 'Name a command, such as "demo"')
    .recommendCommands()
    .strict()
    .check(refuseRepeats)
    .wrap(Math.min(120, process.stdout.columns || 120))
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error
      const cause = (message ?? error?.message ?? '').replace(/\s*\n\s*/g, ' ')
      throw new HopwiseError('EINVAL', `${cause}${/[.?]$/.test(cause) ? '' : '.'} See "${help}".`)
    })
  for (const { usage, summary, load } of CATALOGUE) {
    parser.command(
      usage,
      // yargs has an overload for each of the two types.
      summary as string,
      async (builder) => withSwitchValues((await load()).default.options(builder), argv),
      async (args) => (await load()).default.run(args),
    )
  }
  await parser.parseAsync()
}

// A reader that has seen enough (`| head`) is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  error.code === 'EPIPE' ? process.exit() : exitWith(error),
)
process.on('uncaughtException', exitWith)
main(process.argv.slice(2)).catch(exitWith)

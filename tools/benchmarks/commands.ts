import { execFileSync } from 'node:child_process'
import * as z from 'zod'
import { note } from '../cli/output.js'
import { withOwnHopwise } from '../emulate/program.js'
import { type Outcome, outcomeSchema } from '../sim/results.js'

type Words = (string | number)[]

/** What a command prints. If it fails, so does the benchmark. */
export function commandOutput(words: Words, options: { input?: string; isQuiet?: boolean } = {}): string {
  const [program = '', ...args] = withOwnHopwise(words.map(String))
  try {
    return execFileSync(program, args, {
      encoding: 'utf8',
      input: options.input ?? '',
      stdio: ['pipe', 'pipe', options.isQuiet ? 'ignore' : 'inherit'],
      maxBuffer: Infinity,
    })
  } catch {
    note(`${words.join(' ')} failed`)
    process.exit(1)
  }
}

/** The runs that `hopwise WORDS --json` reports. */
export function runsOf<Run>(schema: z.ZodType<Run>, words: Words): Run[] {
  return z.object({ runs: z.array(schema) }).parse(JSON.parse(commandOutput(['hopwise', ...words, '--json']))).runs
}

export const simulatedRuns = (...words: Words): Outcome[] => runsOf(outcomeSchema, ['sim', ...words])

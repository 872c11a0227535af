// A results file is JSON Lines: a header, and then each run as it finishes. The document of `--json` reads as one too.
import { closeSync, existsSync, ftruncateSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import * as z from 'zod'
import { contentLines, inputError, readText } from '../../daemon/host/text-file.js'
import { causeOf } from '../../daemon/host/system-error.js'
import { parseMessage, validate } from '../../daemon/host/validate.js'
import { HopwiseError } from '../../src/base/errors.js'
import { MAX } from '../scenario/limits.js'
import { type Outcome, outcomeSchema } from '../sim/results.js'

export const RESULTS_VERSION = 1

const headerSchema = z.object({
  version: z.literal(RESULTS_VERSION, { error: `these are not Hopwise results of version ${RESULTS_VERSION}` }),
  sweep: z.object({ id: z.string(), runs: z.int().nonnegative() }),
})
const labelSchema = z.object({
  index: z.int().nonnegative(),
  transport: z.string(),
  seed: z.number(),
  parameters: z.record(z.string(), z.string()),
})
const runSchema = z.looseObject({ ...labelSchema.shape, ...outcomeSchema.shape })

export type SweepHeader = z.infer<typeof headerSchema>['sweep']
export type Run = z.infer<typeof labelSchema> & Outcome

export interface Results {
  sweep: SweepHeader
  runs: Run[]
}

function readResults(path: string): Results {
  const text = readText(path, MAX.fileBytes)
  const [first, ...lines] = contentLines(text, path)
  if (first?.text === '{') {
    const { sweep, runs } = parseMessage(headerSchema.extend({ runs: z.array(runSchema) }), text, path)
    return { sweep, runs }
  }
  const { sweep, runs = [] } = parseMessage(
    headerSchema.extend({ runs: z.array(runSchema).optional() }),
    first?.text ?? '',
    path,
  )
  // A run that was being written when its process was killed is not whole, and is run again.
  const last = lines.at(-1)
  if (last && !text.endsWith('\n') && !isJson(last.text)) lines.pop()
  return { sweep, runs: [...runs, ...lines.map(({ text: line, place }) => parseMessage(runSchema, line, place))] }
}

/** Joins parts of one sweep. A run that is in several is kept once. */
export function mergeResults(paths: string[]): Results {
  const parts = paths.map((path) => ({ path, ...readResults(path) }))
  const { sweep } = validate(z.object({ sweep: headerSchema.shape.sweep }), parts[0], 'results')
  const stranger = parts.find((part) => part.sweep.id !== sweep.id)
  if (stranger) throw inputError(stranger.path, `it is from another sweep than ${paths[0] ?? ''}`)
  const runs = new Map(parts.flatMap((part) => part.runs).map((run) => [run.index, run]))
  return { sweep, runs: [...runs.values()].sort((a, b) => a.index - b.index) }
}

/** A results file that is being added to. */
export class Journal {
  /** What it held when it was opened. */
  readonly runs: Run[] = []
  private readonly file: number

  constructor(
    private readonly path: string,
    sweep: SweepHeader,
  ) {
    const isNew = !existsSync(path) || statSync(path).size === 0
    if (!isNew) {
      const found = readResults(path)
      if (found.sweep.id !== sweep.id)
        throw inputError(path, 'it holds the results of another sweep: give --out another file')
      this.runs = found.runs
    }
    try {
      this.file = openSync(path, 'a')
    } catch (error) {
      throw inputError(path, `it cannot be written: ${causeOf(error)}`)
    }
    if (isNew) this.append({ version: RESULTS_VERSION, sweep })
    else this.mendEnd()
  }

  append(line: object): void {
    try {
      writeFileSync(this.file, `${JSON.stringify(line)}\n`)
    } catch (error) {
      throw new HopwiseError('EIO', `cannot write to ${this.path}: ${causeOf(error)}`)
    }
  }

  close(): void {
    closeSync(this.file)
  }

  /** Makes the file end with a whole line. */
  private mendEnd(): void {
    const bytes = readFileSync(this.path)
    if (!isJson(bytes.toString('utf8', 0, bytes.indexOf('\n') + 1 || bytes.length).trim())) {
      throw inputError(
        this.path,
        'it can be merged, but not added to, since --out did not write it: give --out another file',
      )
    }
    const end = bytes.lastIndexOf('\n') + 1
    if (isJson(bytes.toString('utf8', end))) writeFileSync(this.file, '\n')
    else ftruncateSync(this.file, end)
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

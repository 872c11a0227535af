import type * as z from 'zod'
import { HopwiseError, printable } from '../../src/base/errors.js'

/** Checks input against a schema. The error names `what` was wrong, and the field. */
export function validate<Output>(schema: z.ZodType<Output>, input: unknown, what: string): Output {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const [issue] = result.error.issues
  const field = issue?.path.length ? `"${issue.path.join('.')}": ` : ''
  throw new HopwiseError('EINVAL', printable(`${what}: ${field}${issue?.message ?? 'not valid'}`.slice(0, 400)))
}

/** The same for a message in JSON, which another program has sent. */
export function parseMessage<Output>(schema: z.ZodType<Output>, json: string, what: string): Output {
  let input: unknown
  try {
    input = JSON.parse(json)
  } catch {
    throw new HopwiseError('EINVAL', `${what}: not JSON`)
  }
  return validate(schema, input, what)
}

/** Stable: programs match on these. Where Node has a code for the same thing, it is Node's. */
export const ERROR_CODES = [
  'EINVAL', // wrong usage or input
  'EADDRINUSE',
  'EADDRNOTAVAIL',
  'EACCES',
  'ENODEV', // no such network interface
  'EHOSTUNREACH',
  'ECONNREFUSED',
  'ECONNRESET',
  'EPEERRESTARTED',
  'ETIMEDOUT',
  'EMSGSIZE',
  'ELIMIT', // a stated limit was reached
  'ECLOSED', // the node was closed
  'ENODAEMON',
  'EPROTO',
  'EIO',
] as const

export type ErrorCode = (typeof ERROR_CODES)[number]

/** An error whose message is one line for a person: the cause, and what to do about it. */
export class HopwiseError extends Error {
  override readonly name = 'HopwiseError'

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message)
  }
}

export function closedError(): HopwiseError {
  return new HopwiseError('ECLOSED', 'the node was closed')
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Text from a user or a peer, made safe for one line of a terminal: control characters become escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}

/** Enough of a wrong value for an error message to name it. */
export function excerpt(value: unknown): string {
  const text = String(value)
  return printable(text.length > 80 ? `${text.slice(0, 80)}...` : text)
}

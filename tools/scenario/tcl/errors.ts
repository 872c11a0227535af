/** An error that Tcl itself would raise, so a script can catch it. The interpreter adds the place. */
export class TclError extends Error {
  place: string | undefined
}

/** Something that Tcl or ns-2 might do and this reader does not. Letting a script catch it would change its meaning. */
export class Unsupported extends TclError {}

/** A stated limit was reached. */
export class OverLimit extends Unsupported {}

/** How `return`, `break`, `continue` and `exit` unwind. */
export class Jump extends Error {}

export const RETURN = new Jump('"return" is outside a procedure')
export const BREAK = new Jump('"break" is outside a loop')
export const CONTINUE = new Jump('"continue" is outside a loop')
export const EXIT = new Jump('exit')

/** docs/limits.md lists these. */
export const LIMITS = {
  /** A step is a command, a turn of a loop, or work of that size on a long value. */
  steps: 5_000_000,
  /** Of calls, bodies and brackets inside each other. */
  depth: 400,
  valueChars: 2 ** 22,
  /** Of all variables, procedures, objects and waiting events. */
  memoryBytes: 128 * 2 ** 20,
  integerBits: 256,
}

export function checkDepth(depth: number): void {
  if (depth > LIMITS.depth) throw new OverLimit(`calls or brackets nest over ${LIMITS.depth} deep, which is the limit`)
}

export function checkLength(chars: number): void {
  if (chars > LIMITS.valueChars)
    throw new OverLimit(`a value is over ${LIMITS.valueChars.toLocaleString('en')} characters, which is the limit`)
}

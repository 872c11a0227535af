import { excerpt } from '../../src/base/errors.js'

/** On or off, in any of the ways that people write it. Undefined for any other text. */
export function parseSwitch(text: string): boolean | undefined {
  const word = text.trim()
  return /^(true|yes|on|1)$/i.test(word) ? true : /^(false|no|off|0)$/i.test(word) ? false : undefined
}

export function notASwitch(text: string): string {
  return `takes true or false (or yes, no, on, off, 1, 0), not "${excerpt(text)}"`
}

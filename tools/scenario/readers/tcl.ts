import { inputError } from '../../../daemon/host/text-file.js'
import { excerpt } from '../../../src/base/errors.js'
import { MAX } from '../limits.js'
import { decimal } from '../units.js'

export function numberIn(word: string | undefined, place: string, what: string, min: number, max: number): number {
  const value = decimal(word)
  if (value >= min && value <= max) return value
  throw inputError(place, `${what} "${excerpt(word ?? '')}" is not a number from ${min} to ${max}`)
}

export function timeMs(word: string | undefined, place: string): number {
  return 1000 * numberIn(word, place, 'the time', 0, MAX.durationMs / 1000)
}

export function coordinate(word: string | undefined, place: string): number {
  return numberIn(word, place, 'the coordinate', -MAX.metres, MAX.metres)
}

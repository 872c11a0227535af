import { note } from '../cli/output.js'

const EXIT_USAGE = 2

export function refuse(message: string): never {
  note(message)
  process.exit(EXIT_USAGE)
}

/** The word at this place after `npm run NAME`, which counts from 1. */
export function countArgument(place: number, name: string, fallback: number): number {
  const word = process.argv[2 + place]
  const count = Number(word ?? fallback)
  return Number.isInteger(count) && count > 0 ? count : refuse(`${name} counts from 1, and cannot be "${word ?? ''}"`)
}

/** Those whose name holds the word at this place, or all if there is none. */
export function chosen<Item extends { name: string }>(place: number, items: Item[]): Item[] {
  const word = process.argv[2 + place] ?? ''
  const found = items.filter(({ name }) => name.toLowerCase().includes(word.toLowerCase()))
  return found.length > 0
    ? found
    : refuse(`no name holds "${word}": they are ${items.map(({ name }) => name).join('; ')}`)
}

import type { Command } from './command.js'

interface Entry {
  usage: string
  summary: string
  /** Only the command that runs is loaded, so that each starts quickly and a daemon stays small. */
  load: () => Promise<{ default: Command }>
}

export const CATALOGUE: Entry[] = []

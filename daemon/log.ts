import { isatty } from 'node:tty'
import { destination, type Logger, levels, pino } from 'pino'
import { printable } from '../src/errors.js'

const STANDARD_ERROR = 2
const COLOURS: Record<string, number> = { debug: 2, warn: 33, error: 31 }

/** On standard error: lines for people on a terminal, and JSON otherwise. */
export function createLog(level = 'info', format = isatty(STANDARD_ERROR) ? 'text' : 'json'): Logger {
  const output = destination({ fd: STANDARD_ERROR, sync: true })
  // A log that cannot be written, as on a full disk, must not stop the routing.
  output.on('error', () => undefined)
  const hasColour = isatty(STANDARD_ERROR) && !process.env.NO_COLOR
  const asText = { write: (json: string) => void output.write(textOf(json, hasColour)) }
  return pino({ level, base: null }, format === 'text' ? asText : output)
}

function textOf(json: string, hasColour: boolean): string {
  const { level, time, msg, ...fields } = JSON.parse(json) as { level: number; time: number; msg: string }
  const label = levels.labels[level] ?? ''
  const details = Object.entries(fields).map(([name, value]) => `${name}=${wordsOf(value)}`)
  const line = printable([new Date(time).toTimeString().slice(0, 8), label.padEnd(5), msg, ...details].join(' '))
  return hasColour && label in COLOURS ? `\x1b[${COLOURS[label] ?? 0}m${line}\x1b[0m\n` : `${line}\n`
}

function wordsOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(wordsOf).join(',') || 'none'
  return typeof value === 'object' && value !== null ? Object.values(value).map(wordsOf).join('@') : String(value)
}

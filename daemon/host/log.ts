import { isatty } from 'node:tty'
import { type Logger, levels, pino } from 'pino'
import { printable } from '../../src/base/errors.js'
import { LogOutput } from './log-output.js'

const STANDARD_ERROR = 2
const COLOURS: Record<string, number> = { debug: 2, warn: 33, error: 31 }

export interface Log {
  logger: Logger
  output: LogOutput
}

/** On standard error: lines for people on a terminal, and JSON otherwise. */
export function createLog(level = 'info', format = isatty(STANDARD_ERROR) ? 'text' : 'json'): Log {
  const output = new LogOutput((message) => logger.warn(message))
  const hasColour = isatty(STANDARD_ERROR) && !process.env.NO_COLOR
  const asText = { write: (json: string) => output.write(textOf(json, hasColour)) }
  const logger: Logger = pino({ level, base: null }, format === 'text' ? asText : output)
  return { logger, output }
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

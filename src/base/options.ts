// The numeric options of a transport or a routing protocol, which a user writes as NAME:KEY=VALUE:KEY=VALUE.
import { excerpt, HopwiseError } from './errors.js'

export interface Option {
  default: number
  min: number
  max: number
  isWhole: boolean
  describe: string
}

/** `settings` are each KEY=VALUE. The label is the name with the options that differ from their defaults. */
export function settleOptions(
  name: string,
  table: Record<string, Option>,
  settings: string[],
): { values: Record<string, number>; label: string } {
  const options = Object.entries(table)
  const values = Object.fromEntries(options.map(([key, one]) => [key, one.default]))
  for (const setting of settings) {
    const [, written = setting, text = ''] = /^\s*(\w+)\s*=\s*(\S+)\s*$/.exec(setting) ?? []
    const [key, found] = options.find(([known]) => known.toLowerCase() === written.toLowerCase()) ?? []
    if (key === undefined || !found) {
      const known = Object.keys(values).join(', ') || 'none'
      throw new HopwiseError('EINVAL', `${name} has no option "${excerpt(written)}": it has ${known}`)
    }
    const value = text === '' ? NaN : Number(text)
    if (!(value >= found.min && value <= found.max) || (found.isWhole && !Number.isInteger(value))) {
      const range = `${found.isWhole ? 'a whole' : 'a'} number from ${found.min} to ${found.max}`
      throw new HopwiseError('EINVAL', `option ${key} of ${name} takes ${range}, not "${excerpt(text)}"`)
    }
    values[key] = value
  }
  const changed = options.flatMap(([key, one]) => (values[key] === one.default ? [] : `${key}=${values[key] ?? ''}`))
  return { values, label: [name, ...changed].join(':') }
}

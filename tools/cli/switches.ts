import type { Argv } from 'yargs'
import { notASwitch, parseSwitch } from '../../daemon/config/switch.js'
import { HopwiseError } from '../../src/base/errors.js'

const camelCase = (name: string): string => name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())

/** An empty variable is one that is not set. */
export function switchInEnvironment(name: string): boolean {
  const text = process.env[name]?.trim() || 'off'
  const isOn = parseSwitch(text)
  if (isOn === undefined) throw new HopwiseError('EINVAL', `${name} ${notASwitch(text)}`)
  return isOn
}

/** yargs takes every value of a boolean flag but "true" for false, so the values are read again from the command line. */
export function withSwitchValues<Args>(parser: Argv<Args>, argv: string[]): Argv<Args> {
  const { boolean: names } = (parser as unknown as { getOptions(): { boolean: string[] } }).getOptions()
  const words = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv
  return parser.middleware((args) => {
    for (const name of names) {
      const flags = [name, camelCase(name)].flatMap((spelling) => [`--${spelling}`, `--no-${spelling}`])
      const values = words.flatMap((word) => {
        const [, flag = '', text] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? []
        if (!flags.includes(flag)) return []
        if (text !== undefined && parseSwitch(text) === undefined)
          throw new HopwiseError('EINVAL', `${flag} ${notASwitch(text)}`)
        return [text === undefined ? undefined : parseSwitch(text)]
      })
      // As in yargs, the last one holds.
      const isOn = values.at(-1)
      if (isOn !== undefined) Object.assign(args, { [name]: isOn, [camelCase(name)]: isOn })
    }
  }, true)
}

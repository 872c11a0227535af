import { addressOf } from '../../src/base/address.js'
import { excerpt, messageOf } from '../../src/base/errors.js'
import { profileNamed } from '../../src/transport/profiles.js'
import { parseExposure } from '../gateways/expose.js'
import { parseForward } from '../gateways/forward.js'
import { parseRoute } from '../gateways/way-out/route.js'
import { parseCidr } from '../host/cidr.js'
import { parseHostPort, parseLocalPort } from '../host/host-port.js'
import { inputError } from '../host/text-file.js'
import { parseCost } from '../udp/cost-factors.js'
import { type Setting, SETTING_NAMES, type SettingName, SETTINGS, type Settings, variableOf } from './settings.js'
import { parseSwitch } from './switch.js'

/** A setting as the user wrote it, and where. */
export interface Given {
  name: SettingName
  place: string
  texts: string[]
}

/** These are read again where they are used. Trying them here lets the error name the line. */
const CHECKS: Partial<Record<SettingName, (text: string) => unknown>> = {
  name: addressOf,
  listen: (text) => parseHostPort(text, 'listen address', { allowsAnyPort: true }),
  peer: (text) => parseHostPort(text, 'peer'),
  cost: parseCost,
  expose: parseExposure,
  forward: parseForward,
  gateway: parseCidr,
  route: parseRoute,
  socks: (text) => parseLocalPort(text, 'SOCKS port'),
  dns: (text) => parseLocalPort(text, 'DNS port'),
  dashboard: (text) => parseLocalPort(text, 'dashboard port'),
  transport: profileNamed,
}

/** A flag beats a variable, and that beats the config file. A list replaces the one that it beats. */
export async function resolveSettings(flags: Record<string, unknown>, env: NodeJS.ProcessEnv): Promise<Settings> {
  const path = typeof flags.config === 'string' ? flags.config : env[variableOf('config')]
  const inFile = path ? (await import('./config-file.js')).readConfigFile(path) : []
  const inVariables = SETTING_NAMES.flatMap((name): Given[] => {
    const text = env[variableOf(name)]?.trim()
    if (!text) return []
    const texts = SETTINGS[name].kind === 'list' ? text.split(/[\s,]+/).filter(Boolean) : [text]
    return [{ name, place: variableOf(name), texts }]
  })
  const inFlags = SETTING_NAMES.flatMap((name): Given[] =>
    flags[name] === undefined ? [] : [{ name, place: `--${name}`, texts: [flags[name]].flat().map(String) }],
  )
  return Object.fromEntries([...inFile, ...inVariables, ...inFlags].map((given) => [given.name, valueOf(given)]))
}

function valueOf({ name, place, texts }: Given): Settings[SettingName] {
  const setting: Setting = SETTINGS[name]
  try {
    for (const text of texts) CHECKS[name]?.(text)
  } catch (error) {
    throw inputError(place, messageOf(error))
  }
  if (setting.kind === 'list') return texts
  const [text = '', second] = texts
  if (second !== undefined) throw inputError(place, `${name} takes one value`)
  const refuse = (wanted: string): never => {
    throw inputError(place, `${name} takes ${wanted}, not "${excerpt(text)}"`)
  }
  switch (setting.kind) {
    case 'switch':
      return parseSwitch(text) ?? refuse('true or false')
    case 'choice':
      return setting.choices.find((choice) => choice === text.toLowerCase()) ?? refuse(setting.choices.join(' or '))
    case 'number': {
      const { min, max, isWhole } = setting
      const value = /^\+?\d+(\.\d+)?$/.test(text) ? Number(text) : NaN
      const isRight = value >= min && value <= max && (!isWhole || Number.isInteger(value))
      return isRight ? value : refuse(`a ${isWhole ? 'whole ' : ''}number from ${min} to ${max}`)
    }
    default:
      return text
  }
}

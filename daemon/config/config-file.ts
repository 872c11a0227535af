import { homedir } from 'node:os'
import { dirname, resolve } from 'node:path'
import { isMap, isScalar, isSeq, LineCounter, type Node, parseDocument } from 'yaml'
import { inputError, readText } from '../host/text-file.js'
import type { Given } from './resolve.js'
import { SETTING_NAMES, SETTINGS } from './settings.js'

const VERSION = 1
const MAX_FILE_BYTES = 2 ** 20

/** `key-file`, `keyFile` and `KEY_FILE` are one key, and a list may have its plural. */
const plain = (key: string): string => key.toLowerCase().replace(/[-_ ]/g, '')
const NAMES = new Map(
  SETTING_NAMES.flatMap((name) =>
    [plain(name), ...(SETTINGS[name].kind === 'list' ? [`${plain(name)}s`] : [])].map((key) => [key, name] as const),
  ),
)

/** A YAML or JSON file. No error quotes a value that was not understood, since it may be a key in the wrong place. */
export function readConfigFile(path: string): Given[] {
  const lineCounter = new LineCounter()
  const placeAt = (offset = 0): string => `${path}:${lineCounter.linePos(offset).line}`
  // With this schema all is text, so that a node named "007" or "no" keeps its name.
  const options = { lineCounter, prettyErrors: false, schema: 'failsafe', logLevel: 'silent' } as const
  const { errors, contents } = parseDocument(readText(path, MAX_FILE_BYTES).replaceAll('\u00a0', ' '), options)
  const fault = errors.find(({ code }) => code !== 'TAG_RESOLVE_FAILED')
  if (fault)
    throw inputError(
      placeAt(fault.pos[0]),
      `it is not valid YAML or JSON (${fault.code.toLowerCase().replaceAll('_', ' ')})`,
    )
  if (!isMap(contents)) throw inputError(path, 'write one "key: value" on each line, starting with "version: 1"')
  const entries = contents.items.map(({ key, value }) => ({
    key: isScalar(key) ? String(key.value) : '',
    place: placeAt(key.range[0]),
    value,
  }))
  const version = entries.find(({ key }) => plain(key) === 'version')
  if (version && Number(textsOf(version.value, version.place)[0]) !== VERSION)
    throw inputError(version.place, `this release reads only version ${VERSION} of config files`)
  const given: Given[] = []
  for (const { key, place, value } of entries.filter((entry) => entry !== version)) {
    const name = NAMES.get(plain(key))
    if (!name)
      throw inputError(
        place,
        `"${key.slice(0, 24)}" is not a setting: the keys are the flags of "hopwise daemon --help"`,
      )
    if (given.some((other) => other.name === name)) throw inputError(place, `"${name}" is given twice`)
    const texts = textsOf(value, place).map((text) => (SETTINGS[name].kind === 'path' ? beside(path, text) : text))
    if (texts.length > 0) given.push({ name, place, texts })
  }
  return given
}

function textsOf(value: Node | null, place: string): string[] {
  return (isSeq(value) ? value.items : [value]).flatMap((item) => {
    if (item === null) return []
    if (!isScalar(item))
      throw inputError(place, 'write a plain value or a list of them, in quotes if it has "[" or ": "')
    const text = String(item.value).trim()
    return item.type === 'PLAIN' && /^(null|~|)$/i.test(text) ? [] : [text]
  })
}

function beside(configPath: string, path: string): string {
  return /^~[/\\]/.test(path) ? resolve(homedir(), path.slice(2)) : resolve(dirname(configPath), path)
}

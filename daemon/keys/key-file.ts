// A key file has a version, the key in use, and during a rotation the next or the old one. No error quotes from it.
import { randomBytes } from 'node:crypto'
import { chownSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { HopwiseError } from '../../src/base/errors.js'
import { causeOf, codeOf } from '../host/system-error.js'
import { contentLines, inputError, readText } from '../host/text-file.js'
import { KEY_BYTES } from './mesh-key.js'

const VERSION = 1
const MAX_FILE_BYTES = 2 ** 20
const HEX_KEY = new RegExp(`^[\\da-f]{${2 * KEY_BYTES}}$`, 'i')

export const ROLES = ['current', 'next', 'old'] as const
export const ROTATION_STEPS = ['add', 'use', 'drop'] as const

export interface KeyFile {
  current: Buffer
  next?: Buffer | undefined
  old?: Buffer | undefined
}

export function readKeyFile(path: string): KeyFile {
  if (/[\da-f]{64}\s*$/i.test(path) && !statSync(path, { throwIfNoEntry: false }))
    throw inputError('--key-file', 'give the path of a file, not the key itself')
  const values = new Map<string, { value: string; place: string }>()
  for (const { text, place } of contentLines(readText(path, MAX_FILE_BYTES), path)) {
    const [, name, value] = /^(version|current|next|old)\s*:\s*["']?(\w+)["']?\s*(?:#.*)?$/i.exec(text) ?? []
    if (text === '---') continue
    if (name === undefined || value === undefined)
      throw inputError(
        place,
        'this is not a line of a key file: make one with "hopwise keygen FILE", and copy it whole',
      )
    const field = name.toLowerCase()
    if (values.has(field)) throw inputError(place, `"${field}" is given twice`)
    if (field === 'version' && value !== String(VERSION))
      throw inputError(place, `this release reads only version ${VERSION} of key files: upgrade Hopwise`)
    values.set(field, { value, place })
  }
  const [current, next, old] = ROLES.map((role) => {
    const { value, place = path } = values.get(role) ?? {}
    if (value === undefined || HEX_KEY.test(value)) return value === undefined ? undefined : Buffer.from(value, 'hex')
    throw inputError(place, `a key has ${2 * KEY_BYTES} hexadecimal digits: copy the file again`)
  })
  if (!current || !values.has('version'))
    throw inputError(path, `it has no "${current ? 'version' : 'current'}" line: copy the whole file`)
  return { current, next, old }
}

export function createKeyFile(path: string): KeyFile {
  const keys = { current: randomBytes(KEY_BYTES) }
  try {
    writeNew(path, keys)
  } catch (error) {
    if (codeOf(error) === 'EEXIST')
      throw inputError(path, 'it exists: choose another name, or change its key with --rotate')
    throw writeError(path, error)
  }
  return keys
}

/** Every node must have the file of one step before any gets that of the next. */
export function rotateKeyFile(path: string, step: (typeof ROTATION_STEPS)[number]): KeyFile {
  const { current, next, old } = readKeyFile(path)
  const due = next ? 'use' : old ? 'drop' : 'add'
  if (step !== due) throw inputError(path, `the next step of its rotation is "--rotate ${due}"`)
  const keys = next ? { current: next, old: current } : { current, next: old ? undefined : randomBytes(KEY_BYTES) }
  const target = realpathSync(path)
  const temporary = `${target}.${process.pid}.new`
  try {
    const { uid, gid } = statSync(target)
    writeNew(temporary, keys)
    // Under sudo, the daemon's user must still be able to read it.
    if (process.getuid?.() === 0) chownSync(temporary, uid, gid)
    renameSync(temporary, target)
  } catch (error) {
    rmSync(temporary, { force: true })
    throw writeError(path, error)
  }
  return keys
}

function writeNew(path: string, keys: KeyFile): void {
  const lines = ROLES.flatMap((role) => (keys[role] ? [`${role}: ${keys[role].toString('hex')}\n`] : []))
  const text = `# A Hopwise mesh key. Whoever has it is a member of the mesh.\nversion: ${VERSION}\n${lines.join('')}`
  writeFileSync(path, text, { flag: 'wx', mode: 0o600, flush: true })
}

function writeError(path: string, error: unknown): HopwiseError {
  return new HopwiseError('EIO', `cannot write ${path}: ${causeOf(error)}`)
}

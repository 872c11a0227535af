// Where a name from a peer may lead.
import { access, constants, lstat, mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { HopwiseError, printable } from '../../../src/errors.js'
import { causeOf, codeOf } from '../../system-error.js'

export const PART_PREFIX = '.hopwise-'

const MAX = { nameBytes: 255, pathBytes: 2048, depth: 64 }
/** What Windows reads as a stream or a device. */
const NOT_ON_WINDOWS = /[:*?"<>|]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i

export async function prepareFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true })
    await access(folder, constants.W_OK)
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? 'it is not a folder' : causeOf(error)
    throw new HopwiseError('EINVAL', `cannot receive into ${folder}: ${cause}`)
  }
}

/** The path of a name under `root`. It makes the folders on the way, and follows no link. */
export async function placeOf(root: string, name: string, isFolder: boolean): Promise<string> {
  const parts = name.split('/')
  if (!parts.every(isPlainName)) throw new Error('that is not a plain file name')
  if (parts.length > MAX.depth || Buffer.byteLength(name) > MAX.pathBytes) throw new Error('its path is too long')
  let folder = root
  for (const part of isFolder ? parts : parts.slice(0, -1)) {
    folder = join(folder, part)
    await mkdir(folder).catch(async (error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error
      if (!(await lstat(folder)).isDirectory()) throw new Error(`${part} is there already, and is not a folder`)
    })
  }
  return join(root, ...parts)
}

function isPlainName(name: string): boolean {
  if (process.platform === 'win32' && NOT_ON_WINDOWS.test(name)) return false
  if (name.toLowerCase().startsWith(PART_PREFIX) || /^\.{0,2}$|\\|\p{Surrogate}/u.test(name)) return false
  return printable(name) === name && Buffer.byteLength(name) <= MAX.nameBytes
}

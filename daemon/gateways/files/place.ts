// Where a name from a peer leads, and what is there already.
import { createReadStream, type Stats } from 'node:fs'
import { access, constants, lstat, mkdir, open, readdir } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { HopwiseError } from '../../../src/base/errors.js'
import { causeOf, codeOf } from '../../host/system-error.js'
import { hashOf, hexOf } from './hash.js'
import { partsOf } from './names.js'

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
  const parts = partsOf(name)
  let folder = root
  for (const part of isFolder ? parts : parts.slice(0, -1)) {
    folder = join(folder, part)
    if ((await lookAt(folder))?.isDirectory()) continue
    await mkdir(folder).catch(async (error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw namingError(error, part)
      if (!(await lstat(folder)).isDirectory()) throw new Error(`${part} is there already, and is not a folder`)
    })
  }
  return join(root, ...parts)
}

export const lookAt = (path: string): Promise<Stats | undefined> => lstat(path).catch(() => undefined)

export async function checksumAt(path: string, bytes: number): Promise<string> {
  return hexOf(await hashOf(() => createReadStream(path), bytes))
}

/** Fails unless what is at `path` may give way to another file. */
export async function checkReplaceable(path: string, mayOverwrite: boolean): Promise<void> {
  if (await isAlias(path))
    throw new Error('this disk takes its name for that of another file, as with letter case; rename it')
  if (!mayOverwrite)
    throw new Error('a different file of that name is there already; move it, or receive with --overwrite')
}

/** Whether the file at `path` really has another name, as README has when a disk that ignores case finds it as readme. */
async function isAlias(path: string): Promise<boolean> {
  const [folder, name] = [dirname(path), basename(path)]
  const spellings = [name.toUpperCase(), name.toLowerCase(), name.normalize('NFC'), name.normalize('NFD'), `${name}.`]
  // Only a listing tells, and that of a large folder is slow. It is not needed where no other spelling is found.
  const others = await Promise.all(spellings.filter((one) => one !== name).map((one) => lookAt(join(folder, one))))
  return others.some(Boolean) && !(await readdir(folder)).includes(name)
}

/** FAT and others have rules for names, which only trying reveals. */
export function namingError(error: unknown, name: string): unknown {
  const isRefused = ['EINVAL', 'EILSEQ', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')
  return isRefused ? new Error(`this disk cannot hold the name ${name}; rename it`) : error
}

/** The latest flush of each folder, while it waits or runs. */
const flushes = new Map<string, { done: Promise<void>; hasBegun: boolean }>()

/** Makes a new name outlast a power cut. Names that come during one flush share the next (group commit). */
export function syncFolder(folder: string): Promise<void> {
  const latest = flushes.get(folder)
  if (latest && !latest.hasBegun) return latest.done
  const run = async (): Promise<void> => {
    own.hasBegun = true
    await flush(folder).finally(() => flushes.get(folder) === own && flushes.delete(folder))
  }
  const own = { done: Promise.resolve(latest?.done).then(run, run), hasBegun: false }
  flushes.set(folder, own)
  return own.done
}

/** Windows and some disks have no way to. */
async function flush(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined)
  await handle?.sync().catch(() => undefined)
  await handle?.close()
}

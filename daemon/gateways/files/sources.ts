import { createReadStream, type Stats } from 'node:fs'
import { access, constants, lstat, readdir, stat } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import { HopwiseError } from '../../../src/errors.js'
import { causeOf } from '../../system-error.js'
import { PART_PREFIX } from './place.js'
import type { Offer } from './protocol.js'

const MAX_FILES = 1_000_000

export interface FileSource {
  name: string
  bytes: number
  kind?: Offer['kind']
  read(start: number): AsyncIterable<Buffer>
}

/** Checks that the file can be sent, without yet opening it. */
export function fileSource(path: string): Promise<FileSource> {
  return blaming(path, async () => {
    const found = await stat(path)
    if (found.isDirectory()) throw new Error('it is a folder')
    return sourceOf(path, basename(path), found)
  })
}

/** The files among these paths and under them, and the empty folders. A link inside a folder is left out. */
export async function listSources(paths: string[], warn: (message: string) => void): Promise<FileSource[]> {
  const sources: FileSource[] = []
  const visit = async (path: string, name: string, found: Stats): Promise<void> => {
    const before = sources.length
    for (const entry of found.isDirectory() ? (await blaming(path, () => readdir(path))).sort() : []) {
      const inner = join(path, entry)
      const kind = await blaming(inner, () => lstat(inner))
      if (entry.startsWith(PART_PREFIX)) warn(`${inner} is left out: it is part of a file that is still to come`)
      else if (kind.isFile() || kind.isDirectory()) await visit(inner, `${name}/${entry}`, kind)
      else warn(`${inner} is left out: it is ${kind.isSymbolicLink() ? 'a symbolic link' : 'not a regular file'}`)
    }
    if (sources.length === before) sources.push(await blaming(path, () => sourceOf(path, name, found)))
    if (sources.length > MAX_FILES)
      throw new HopwiseError('EINVAL', `that is over ${MAX_FILES} files: send them in parts`)
  }
  const names = new Set<string>()
  for (const path of paths) {
    const name = basename(resolve(path))
    if (names.has(name))
      throw new HopwiseError('EINVAL', `two of the paths are named ${name}: send their folders instead`)
    names.add(name)
    await visit(path, name, await blaming(path, () => stat(path)))
  }
  return sources
}

async function sourceOf(path: string, name: string, found: Stats): Promise<FileSource> {
  const read = (start: number): AsyncIterable<Buffer> => createReadStream(path, { start })
  if (found.isDirectory()) return { name, bytes: 0, kind: 'folder', read }
  if (!found.isFile()) throw new Error('it is not a regular file')
  await access(path, constants.R_OK)
  return { name, bytes: found.size, kind: found.mode & 0o100 ? 'executable' : 'file', read }
}

async function blaming<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work()
  } catch (error) {
    throw new HopwiseError('EINVAL', `cannot send ${path}: ${causeOf(error)}`)
  }
}

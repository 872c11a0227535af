// What a list of files and folders holds. Paths are bytes here, since a name on disk need not be UTF-8.
import { lstatSync, type Stats } from 'node:fs'
import { access, constants, readdir, stat } from 'node:fs/promises'
import { basename, dirname, resolve, sep } from 'node:path'
import { Readable } from 'node:stream'
import { HopwiseError } from '../../../src/base/errors.js'
import { causeOf } from '../../host/system-error.js'
import { PART_PREFIX, travellingName } from './names.js'
import { type OpenSource, openSource } from './sources.js'

const MAX_FILES = 1_000_000

/** A file, an empty folder, or something that should be sent and cannot be. */
export interface Listed {
  name: string
  /** When it was listed. */
  bytes: number
  /** An error has the code EIO, and concerns this file alone. */
  open(): Promise<OpenSource>
}

interface Entry {
  path: Buffer
  name: string
  /** Named by the user, and not found in a folder. */
  isGiven: boolean
}

/** Fails only for a path that is given. A link inside a folder is left out. */
export async function listFiles(paths: string[], warn: (message: string) => void): Promise<Listed[]> {
  const listing = new Listing(warn)
  const names = new Set<string>()
  for (const given of paths) {
    try {
      const { path, ownName } = await locate(given)
      const name = listing.nameFor(ownName, '')
      if (names.has(name)) throw new Error(`two of the paths are named ${name}; send their folders instead`)
      names.add(name)
      const found = await stat(path)
      if (!found.isFile() && !found.isDirectory()) throw new Error('it is not a regular file')
      await access(path, constants.R_OK)
      await listing.add({ path, name, isGiven: true }, found)
    } catch (error) {
      throw error instanceof HopwiseError
        ? error
        : new HopwiseError('EINVAL', `cannot send ${given}: ${causeOf(error)}`)
    }
  }
  return listing.files
}

/** Node has put U+FFFD for each byte of an argument that is not UTF-8, so the true name is looked up in its folder. */
async function locate(given: string): Promise<{ path: Buffer; ownName: Buffer }> {
  const name = basename(resolve(given))
  const folder = Buffer.from(dirname(given))
  const entries = name.includes('\ufffd') ? await readdir(folder, 'buffer') : []
  const [ownName, another] = entries.filter((entry) => entry.toString() === name)
  if (another) throw new Error('its name is not UTF-8, and another looks the same; send their folder instead')
  return ownName ? { path: within(folder, ownName), ownName } : { path: Buffer.from(given), ownName: Buffer.from(name) }
}

const within = (folder: Buffer, entry: Buffer): Buffer => Buffer.concat([folder, Buffer.from(sep), entry])

class Listing {
  readonly files: Listed[] = []

  constructor(private readonly warn: (message: string) => void) {}

  nameFor(ownName: Buffer, prefix: string): string {
    const name = travellingName(ownName)
    if (name !== ownName.toString())
      this.warn(`${prefix}${ownName.toString()} is sent as ${prefix}${name}: its name is not printable UTF-8`)
    return prefix + name
  }

  async add({ path, name, isGiven }: Entry, found: Stats): Promise<void> {
    if (found.isFile()) return this.push(name, found.size, () => openSource(path, name, isGiven))
    const before = this.files.length
    await this.addContents(path, name)
    if (this.files.length === before) this.push(name, 0, () => Promise.resolve(emptyFolder(name)))
  }

  private async addContents(folder: Buffer, folderName: string): Promise<void> {
    const entries = (await readdir(folder, 'buffer')).sort((a, b) => a.compare(b))
    const names = new Set(entries.map(String))
    for (const entry of entries) {
      const [path, name] = [within(folder, entry), this.nameFor(entry, `${folderName}/`)]
      try {
        const ownName = travellingName(entry)
        if (ownName !== entry.toString() && names.has(ownName)) throw new Error('another file has that name; rename it')
        names.add(ownName)
        // Nothing else runs yet, and the thread pool would take many times as long.
        const found = lstatSync(path)
        const reason = reasonToLeaveOut(ownName, found)
        if (reason) this.warn(`${path.toString()} is left out: it is ${reason}`)
        else await this.add({ path, name, isGiven: false }, found)
      } catch (error) {
        if (error instanceof HopwiseError) throw error
        this.push(name, 0, () => Promise.reject(new Error(causeOf(error))))
      }
    }
  }

  private push(name: string, bytes: number, open: Listed['open']): void {
    const blame = (error: unknown): never => {
      throw new HopwiseError('EIO', `cannot send ${name}: ${causeOf(error)}`)
    }
    if (this.files.push({ name, bytes, open: () => open().catch(blame) }) > MAX_FILES)
      throw new HopwiseError('EINVAL', `that is over ${MAX_FILES} files: send them in parts`)
  }
}

function reasonToLeaveOut(name: string, found: Stats): string | undefined {
  if (name.startsWith(PART_PREFIX)) return 'part of a file that is still to come'
  if (found.isSymbolicLink()) return 'a symbolic link'
  return found.isFile() || found.isDirectory() ? undefined : 'not a regular file'
}

function emptyFolder(name: string): OpenSource {
  return {
    name,
    bytes: 0,
    kind: 'folder',
    read: () => Readable.from([]),
    hasGrown: () => Promise.resolve(false),
    close: () => Promise.resolve(),
  }
}

import { randomBytes } from 'node:crypto'
import { access, constants, type FileHandle, link, lstat, mkdir, open, rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { HopwiseError, printable } from '../../../src/errors.js'
import { causeOf, codeOf } from '../../system-error.js'

const MAX_NAME_BYTES = 255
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

/** A file on its way in. It has a hidden name until it is whole. */
export class PartFile {
  private constructor(
    private readonly handle: FileHandle,
    private readonly partPath: string,
    readonly path: string,
    private readonly mayOverwrite: boolean,
  ) {}

  /** `name` comes from a peer. */
  static async create(folder: string, name: string, mayOverwrite: boolean): Promise<PartFile> {
    if (!isPlainName(name)) throw new Error('that is not a plain file name')
    const path = join(folder, name)
    if (!mayOverwrite && (await exists(path))) throw existsError()
    const partPath = join(folder, `.hopwise-${randomBytes(8).toString('hex')}.part`)
    return new PartFile(await open(partPath, 'wx'), partPath, path, mayOverwrite)
  }

  write(data: Buffer): Promise<void> {
    return this.handle.appendFile(data)
  }

  async keep(): Promise<void> {
    await this.handle.sync()
    await this.handle.close()
    if (this.mayOverwrite) return rename(this.partPath, this.path)
    // Unlike a rename, a link fails if the name has been taken meanwhile. FAT has no links, so there we look first.
    await link(this.partPath, this.path).catch(async () => {
      if (await exists(this.path)) throw existsError()
      await rename(this.partPath, this.path)
    })
  }

  /** Removes the hidden name, whether or not the file was kept. */
  async dispose(): Promise<void> {
    await this.handle.close()
    await rm(this.partPath, { force: true })
  }
}

function isPlainName(name: string): boolean {
  if (process.platform === 'win32' && NOT_ON_WINDOWS.test(name)) return false
  return !/^\.{0,2}$|[/\\]/.test(name) && printable(name) === name && Buffer.byteLength(name) <= MAX_NAME_BYTES
}

function exists(path: string): Promise<boolean> {
  return lstat(path).then(
    () => true,
    () => false,
  )
}

function existsError(): Error {
  return new Error('a file of that name is there already; move it, or receive with --overwrite')
}

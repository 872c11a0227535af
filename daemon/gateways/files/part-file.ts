import { createHash } from 'node:crypto'
import { constants, copyFile, type FileHandle, link, open, rename, rm, statfs, unlink } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { setExecutable, setTimes } from './attributes.js'
import { chunksOf } from './hash.js'
import { PART_PREFIX } from './names.js'
import { checkReplaceable, checksumAt, lookAt, namingError, syncFolder } from './place.js'
import type { Offer } from './protocol.js'

/**
 * Whose part it is. Only one program can listen on a port of a node, so receivers that share a folder never share a
 * part, and need no lock that a killed one would leave behind.
 */
export interface PartOwner {
  sender: string
  /** Its address and port. */
  receiver: string
}

/** Files take their names one at a time, so that none comes between another's looking and its renaming. */
let naming: Promise<unknown> = Promise.resolve()

/** A file on its way in. It has a hidden name until it is whole, and a later transfer can go on from it. */
export class PartFile {
  private constructor(
    private handle: FileHandle,
    private readonly partPath: string,
    private readonly path: string,
    public bytes: number,
    private isNew: boolean,
  ) {}

  static async open(path: string, owner: PartOwner): Promise<PartFile> {
    const { own, shared } = partPathsOf(path, owner)
    await adopt(shared, own)
    const found = await lookAt(own)
    // A receiver that was killed in the middle of `keep` has left a second name of the finished file.
    if (!found?.isFile() || found.nlink > 1) return new PartFile(await create(own), own, path, 0, true)
    return new PartFile(await open(own, constants.O_RDWR | constants.O_NOFOLLOW), own, path, found.size, false)
  }

  /** For a file that turns out to be there, and needs no part any more. */
  static async discard(path: string, owner: PartOwner): Promise<void> {
    for (const part of Object.values(partPathsOf(path, owner))) await unlink(part).catch(() => undefined)
  }

  readonly read = (): AsyncIterable<Buffer> => chunksOf(this.handle, 0, this.bytes)

  /** Fails now, and not after an hour, if the whole file would not fit. */
  async checkRoom(totalBytes: number): Promise<void> {
    const { blocks = 0, bavail = 0, bsize = 0 } = (await statfs(dirname(this.path)).catch(() => undefined)) ?? {}
    if (blocks === 0 || bavail * bsize >= totalBytes - this.bytes) return
    throw new Error(
      `no space left on device: it needs ${totalBytes - this.bytes} bytes, and ${bavail * bsize} are free`,
    )
  }

  async startAfresh(): Promise<void> {
    if (this.isNew) return
    await this.handle.close()
    this.handle = await create(this.partPath)
    this.isNew = true
    this.bytes = 0
  }

  async write(data: Buffer): Promise<void> {
    for (let rest = data; rest.length > 0;) {
      const { bytesWritten } = await this.handle.write(rest, 0, rest.length, this.bytes)
      this.bytes += bytesWritten
      rest = rest.subarray(bytesWritten)
    }
  }

  async keep(file: Offer, sha256: string, mayOverwrite: boolean): Promise<void> {
    await this.handle.sync()
    const { nlink, size } = await this.handle.stat()
    if (nlink === 0 || size !== this.bytes)
      throw new Error('another program has changed or removed its part; send it again')
    if (file.kind === 'executable') await setExecutable(this.handle, true)
    await this.handle.close()
    await setTimes(this.partPath, file)
    const named = naming.then(() => this.takeName(sha256, mayOverwrite))
    naming = named.catch(() => undefined)
    await named
    await syncFolder(dirname(this.path))
  }

  async close({ isWanted }: { isWanted: boolean }): Promise<void> {
    await this.handle.close()
    if (!isWanted || this.bytes === 0) await unlink(this.partPath).catch(() => undefined)
  }

  private async takeName(sha256: string, mayOverwrite: boolean): Promise<void> {
    const { partPath, path, bytes } = this
    try {
      // Unlike a rename, a link fails if the name has been taken meanwhile. It also fails on FAT, which has no links.
      await link(partPath, path)
    } catch {
      const found = await lookAt(path)
      if (!mayOverwrite && found?.isFile() && found.size === bytes && (await checksumAt(path, bytes)) === sha256) return
      if (found) await checkReplaceable(path, mayOverwrite)
      await rename(partPath, path).catch((error: unknown) => {
        throw namingError(error, basename(path))
      })
    }
  }
}

/** A new file, which no earlier receiver can still have open. */
function create(path: string): Promise<FileHandle> {
  return open(path, 'wx+').catch(async () => {
    await rm(path, { force: true })
    return open(path, 'wx+')
  })
}

/** Release 0.1.0 named a part by its sender and file alone, so all receivers shared it. */
function partPathsOf(path: string, { sender, receiver }: PartOwner): { own: string; shared: string } {
  const named = (key: string): string =>
    join(dirname(path), `${PART_PREFIX}${createHash('sha256').update(key).digest('hex').slice(0, 32)}.part`)
  return { own: named(`${receiver}/${sender}/${basename(path)}`), shared: named(`${sender}/${basename(path)}`) }
}

/** By a copy where there is room, since a receiver of that release may still be writing to it. */
async function adopt(shared: string, own: string): Promise<void> {
  const found = await lookAt(shared)
  if (!found?.isFile()) return
  if (found.size > ((await lookAt(own))?.size ?? 0)) {
    await rm(own, { force: true })
    await copyFile(shared, own, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE).catch(() => rename(shared, own))
  }
  await rm(shared, { force: true })
}

import { createHash } from 'node:crypto'
import { constants, createReadStream } from 'node:fs'
import { type FileHandle, link, lstat, open, rename, rm, statfs } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { PART_PREFIX } from './place.js'

/** A file on its way in. It has a hidden name until it is whole, and a later transfer can go on from it. */
export class PartFile {
  private constructor(
    private readonly handle: FileHandle,
    private readonly partPath: string,
    private readonly path: string,
    public bytes: number,
  ) {}

  static async open(path: string, sender: string): Promise<PartFile> {
    const id = createHash('sha256')
      .update(`${sender}/${basename(path)}`)
      .digest('hex')
      .slice(0, 32)
    const partPath = join(dirname(path), `${PART_PREFIX}${id}.part`)
    // A receiver that was killed in the middle of `keep` has left a second name of the finished file.
    if (((await lstat(partPath).catch(() => undefined))?.nlink ?? 1) > 1) await rm(partPath)
    const handle = await open(
      partPath,
      constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NOFOLLOW,
    )
    return new PartFile(handle, partPath, path, (await handle.stat()).size)
  }

  readonly read = (): AsyncIterable<Buffer> => createReadStream(this.partPath)

  /** Fails now, and not after an hour, if the whole file would not fit. */
  async checkRoom(totalBytes: number): Promise<void> {
    const { blocks = 0, bavail = 0, bsize = 0 } = (await statfs(this.partPath).catch(() => undefined)) ?? {}
    if (blocks === 0 || bavail * bsize >= totalBytes - this.bytes) return
    throw new Error(
      `no space left on device: it needs ${totalBytes - this.bytes} bytes, and ${bavail * bsize} are free`,
    )
  }

  async cutTo(bytes: number): Promise<void> {
    await this.handle.truncate(bytes)
    this.bytes = bytes
  }

  async write(data: Buffer): Promise<void> {
    await this.handle.appendFile(data)
    this.bytes += data.length
  }

  async keep({ mayOverwrite, isExecutable }: { mayOverwrite: boolean; isExecutable: boolean }): Promise<void> {
    const { mode } = await this.handle.stat()
    // Whoever may read it may run it. FAT has no modes.
    if (isExecutable) await this.handle.chmod(mode | ((mode & 0o444) >> 2)).catch(() => undefined)
    await this.handle.sync()
    await this.handle.close()
    if (mayOverwrite) return rename(this.partPath, this.path)
    // Unlike a rename, a link fails if the name has been taken meanwhile. FAT has no links, so there we look first.
    await link(this.partPath, this.path).catch(async () => {
      if (await lstat(this.path).catch(() => undefined)) throw existsError()
      await rename(this.partPath, this.path)
    })
  }

  async close({ isWanted }: { isWanted: boolean }): Promise<void> {
    await this.handle.close()
    if (!isWanted || this.bytes === 0) await rm(this.partPath, { force: true })
  }
}

export function existsError(): Error {
  return new Error('a different file of that name is there already; move it, or receive with --overwrite')
}

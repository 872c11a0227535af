// A file on disk as something to send.
import type { Hash } from 'node:crypto'
import type { BigIntStats } from 'node:fs'
import { constants, type FileHandle, open } from 'node:fs/promises'
import { basename } from 'node:path'
import { HopwiseError } from '../../../src/base/errors.js'
import { causeOf } from '../../host/system-error.js'
import { chunksOf, hashOf, hexOf } from './hash.js'
import { travellingName } from './names.js'
import type { Offer } from './protocol.js'

/** A file that changed this lately can change again with no new time: FAT's step is 2 s, and a mapped page's 30 s. */
const SETTLED_MS = 60_000

export interface FileSource {
  name: string
  bytes: number
  kind?: Offer['kind']
  modifiedMs?: number
  accessedMs?: number
  read(start: number): AsyncIterable<Buffer>
  /** Whether the file still has the bytes that were read from it, which have this checksum. */
  isStill?(sha256: string): Promise<boolean>
}

export interface OpenSource extends FileSource {
  hasGrown(): Promise<boolean>
  close(): Promise<void>
}

export function offerOf({ name, bytes, kind = 'file', modifiedMs, accessedMs }: FileSource): Offer {
  return { name, bytes, kind, modifiedMs, accessedMs }
}

/** The file from byte `from`, which is added to the `hash` of what comes before. It fails at its end if it is torn. */
export async function* contentOf(file: FileSource, from: number, hash: Hash): AsyncGenerator<Buffer> {
  let sent = from
  try {
    for await (const chunk of file.read(from)) {
      if ((sent += chunk.length) > file.bytes) break
      hash.update(chunk)
      yield chunk
    }
    if (sent !== file.bytes) throw new HopwiseError('EIO', `${file.name} changed size while it was sent: send it again`)
    if ((await file.isStill?.(hexOf(hash))) === false)
      throw new HopwiseError('EIO', `${file.name} was rewritten while it was sent: send it again, or send a copy`)
  } catch (error) {
    throw readError(file, error)
  }
}

export function readError({ name }: FileSource, error: unknown): HopwiseError {
  return error instanceof HopwiseError ? error : new HopwiseError('EIO', `cannot read ${name}: ${causeOf(error)}`)
}

export function fileSource(path: string): Promise<OpenSource> {
  return openSource(path, travellingName(Buffer.from(basename(path))), true).catch((error: unknown) => {
    throw new HopwiseError('EINVAL', `cannot send ${path}: ${causeOf(error)}`)
  })
}

/** The bytes that the file has now, whether it is later added to, renamed, replaced or removed. */
export async function openSource(path: string | Buffer, name: string, mayBeLink: boolean): Promise<OpenSource> {
  // Opening a named pipe would wait for its writer.
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK | (mayBeLink ? 0 : constants.O_NOFOLLOW))
  try {
    return await sourceOf(handle, name)
  } catch (error) {
    await handle.close()
    throw error
  }
}

async function sourceOf(handle: FileHandle, name: string): Promise<OpenSource> {
  const look = (): Promise<BigIntStats> => handle.stat({ bigint: true })
  const found = await look()
  if (!found.isFile()) throw new Error(found.isDirectory() ? 'it is a folder' : 'it is not a regular file')
  const bytes = Number(found.size)
  // As under /proc.
  if (bytes === 0 && (await handle.read({ position: 0 })).bytesRead > 0 && (await look()).ctimeNs === found.ctimeNs)
    throw new Error('it does not know its size; send a copy of it')
  const isSettled = Date.now() - Math.max(Number(found.mtimeMs), Number(found.ctimeMs)) > SETTLED_MS
  const read = (start: number): AsyncIterable<Buffer> => chunksOf(handle, start, bytes)
  return {
    name,
    bytes,
    kind: found.mode & 0o100n ? 'executable' : 'file',
    modifiedMs: Number(found.mtimeNs / 1000n) / 1000,
    accessedMs: Number(found.atimeNs / 1000n) / 1000,
    read,
    async isStill(sha256) {
      const { size, mtimeNs, ctimeNs } = await look()
      if (isSettled && size === found.size && mtimeNs === found.mtimeNs && ctimeNs === found.ctimeNs) return true
      // Only a second reading tells a log that has grown from a file that was rewritten.
      return hexOf(await hashOf(() => read(0), bytes)) === sha256
    },
    hasGrown: async () => (await look()).size > found.size,
    close: () => handle.close(),
  }
}

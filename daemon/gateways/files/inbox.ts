import { createHash } from 'node:crypto'
import { HopwiseError } from '../../../src/base/errors.js'
import type { MeshSocket } from '../../node/types.js'
import { causeOf } from '../../host/system-error.js'
import { updateAttributes } from './attributes.js'
import { PartFile, type PartOwner } from './part-file.js'
import { checkReplaceable, checksumAt, lookAt, placeOf } from './place.js'
import type { Offer, Transfer } from './protocol.js'

const EMPTY_SHA256 = createHash('sha256').digest('hex')

export interface Incoming extends Offer {
  from: string
}

export interface ReceiveSetup {
  folder: string
  overwrite?: boolean | undefined
  onProgress?: (file: Incoming, bytes: number, resumedBytes: number) => void
  onStored: (transfer: Transfer & { from: string; path: string }, file: Incoming) => void
  onFailed: (message: string, file: Incoming | undefined) => void
}

export type Copied = Omit<Transfer, 'name' | 'bytes'>
export type Stored = Copied & { path: string }

/** What the sender says of a file. Each version of the protocol has its own way to learn it. */
export interface Content {
  /** Asked for only if a file of that name and size is there. */
  checksum(): Promise<string>
  /** Fills the part, and resolves to its SHA-256 beside the one that the sender states. */
  copy(part: PartFile): Promise<Copied & { statedSha256: string }>
}

/** The receiver's folder, as one sender's files enter it. The rules are here, for both versions of the protocol. */
export class Inbox {
  private readonly owner: PartOwner
  private readonly from: string

  constructor(
    private readonly setup: ReceiveSetup,
    { remote, port }: MeshSocket,
    ownAddress: string,
  ) {
    this.owner = { sender: remote.address, receiver: `${ownAddress}:${port}` }
    this.from = remote.name
  }

  incoming({ name, bytes, kind, modifiedMs, accessedMs }: Offer): Incoming {
    return { name, bytes, kind, modifiedMs, accessedMs, from: this.from }
  }

  /** The outcome if no content is needed, as when a folder is sent a second time. Fails if the name is taken. */
  async find(file: Offer, content: Pick<Content, 'checksum'>): Promise<Stored | { path: string }> {
    const { folder, overwrite = false } = this.setup
    const path = await placeOf(folder, file.name, file.kind === 'folder')
    if (file.kind === 'folder') return untouched(path, 0, EMPTY_SHA256)
    const found = await lookAt(path)
    if (found?.isDirectory()) throw new Error('a folder of that name is there already')
    if (found?.isFile() && found.size === file.bytes) {
      const [stated, sha256] = await Promise.all([content.checksum(), checksumAt(path, file.bytes)])
      if (stated === sha256) {
        await PartFile.discard(path, this.owner)
        if (overwrite) await updateAttributes(path, file)
        return untouched(path, file.bytes, sha256)
      }
    }
    if (found) await checkReplaceable(path, overwrite)
    return { path }
  }

  async store(file: Offer, content: Content): Promise<Stored> {
    const found = await this.find(file, content)
    if ('sha256' in found) return found
    const part = await PartFile.open(found.path, this.owner)
    let isWanted = false
    try {
      await part.checkRoom(file.bytes).catch((error: unknown) => {
        isWanted = true
        throw error
      })
      const { statedSha256, ...copied } = await content.copy(part)
      if (statedSha256 !== copied.sha256) throw new Error('its checksum does not match; send it again')
      await part.keep(file, copied.sha256, this.setup.overwrite ?? false)
      return { ...copied, path: found.path }
    } catch (error) {
      // Only the connection's errors are ours. After a disk's, the part would keep that disk full.
      isWanted ||= error instanceof HopwiseError
      throw error
    } finally {
      await part.close({ isWanted })
    }
  }

  reportStored(file: Incoming, { path, ...copied }: Stored): void {
    const { name, bytes, from, kind } = file
    if (kind !== 'folder') this.setup.onStored({ name, bytes, ...copied, from, path }, file)
  }

  reportFailed(file: Incoming | undefined, error: unknown): void {
    const name = file?.name.slice(0, 255) ?? 'a file'
    this.setup.onFailed(`${name} from ${this.from} was not stored: ${causeOf(error)}`, file)
  }
}

function untouched(path: string, bytes: number, sha256: string): Stored {
  return { resumedBytes: bytes, sha256, durationMs: 0, longestStallMs: 0, path }
}

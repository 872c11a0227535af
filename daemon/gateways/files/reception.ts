import { createHash, type Hash } from 'node:crypto'
import { HopwiseError } from '../../../src/base/errors.js'
import type { MeshSocket } from '../../node/types.js'
import { causeOf } from '../../host/system-error.js'
import { line, MessageReader } from '../message-reader.js'
import { hashOf, hexOf } from './hash.js'
import { PartFile, type PartOwner } from './part-file.js'
import type { Patience } from './patience.js'
import { checkReplaceable, checksumAt, lookAt, placeOf } from './place.js'
import {
  checksumSchema,
  FILE_PROTOCOL,
  type Offer,
  offerSchema,
  type Report,
  startSchema,
  type Transfer,
} from './protocol.js'

const PROGRESS_GAP_MS = 200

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

export interface Receiver {
  address: string
  /** For the peer to make its offer, and to leave once it has the outcome. */
  patience: Patience
}

type Stored = Omit<Transfer, 'name' | 'bytes'>

/** One connection's file. */
export class Reception {
  private readonly reader: MessageReader
  private readonly owner: PartOwner

  constructor(
    private readonly socket: MeshSocket,
    private readonly setup: ReceiveSetup,
    private readonly receiver?: Receiver,
  ) {
    this.reader = new MessageReader(socket, FILE_PROTOCOL.name)
    this.owner = { sender: socket.remote.address, receiver: `${receiver?.address ?? ''}:${socket.port}` }
  }

  async run(admit: (name: string) => Promise<void>): Promise<void> {
    const { socket, setup } = this
    let file: Incoming | undefined
    try {
      file = await this.readOffer()
      const { name, bytes, from, kind } = file
      await admit(name)
      const path = await placeOf(setup.folder, name, kind === 'folder')
      const stored =
        kind === 'folder'
          ? untouched(0, hexOf(createHash('sha256')))
          : ((await this.compare(file, path)) ?? (await this.store(file, path)))
      this.conclude({ type: 'stored', sha256: stored.sha256, longestStallMs: stored.longestStallMs })
      if (kind !== 'folder') setup.onStored({ name, bytes, ...stored, from, path }, file)
    } catch (error) {
      this.conclude({ type: 'failed', message: causeOf(error) })
      const name = file?.name.slice(0, 255) ?? 'a file'
      setup.onFailed(`${name} from ${socket.remote.name} was not stored: ${causeOf(error)}`, file)
    }
  }

  private async readOffer(): Promise<Incoming> {
    const offer = await this.inTime(this.reader.message(offerSchema))
    if (offer.version !== FILE_PROTOCOL.version)
      throw new Error(`version ${offer.version} of the file protocol is not known; upgrade`)
    return { ...offer, from: this.socket.remote.name }
  }

  /** The outcome, if this very file is there already, as when a folder is sent a second time. */
  private async compare({ bytes }: Incoming, path: string): Promise<Stored | undefined> {
    const found = await lookAt(path)
    if (found?.isDirectory()) throw new Error('a folder of that name is there already')
    if (found?.isFile() && found.size === bytes) {
      this.tell({ type: 'compare' })
      const sha256 = await checksumAt(path, bytes)
      if ((await this.reader.message(checksumSchema)).sha256 === sha256) {
        await PartFile.discard(path, this.owner)
        return untouched(bytes, sha256)
      }
    }
    if (found) await checkReplaceable(path, this.setup.overwrite ?? false)
    return undefined
  }

  private async store(file: Incoming, path: string): Promise<Stored> {
    const part = await PartFile.open(path, this.owner)
    let isWanted = false
    try {
      await part.checkRoom(file.bytes).catch((error: unknown) => {
        isWanted = true
        throw error
      })
      const stored = await this.copy(file, part, await this.agreeOnStart(file, part))
      if ((await this.reader.message(checksumSchema)).sha256 !== stored.sha256)
        throw new Error('its checksum does not match; send it again')
      await part.keep({
        sha256: stored.sha256,
        mayOverwrite: this.setup.overwrite ?? false,
        isExecutable: file.kind === 'executable',
      })
      return stored
    } catch (error) {
      // Only the connection's errors are ours. After a disk's, the part would keep that disk full.
      isWanted ||= error instanceof HopwiseError
      throw error
    } finally {
      await part.close({ isWanted })
    }
  }

  /** Returns the hash of what is kept. */
  private async agreeOnStart(file: Incoming, part: PartFile): Promise<Hash> {
    if (part.bytes > file.bytes) await part.startAfresh()
    const { bytes } = part
    const hash = await hashOf(part.read, bytes)
    this.tell({ type: 'accepted', bytes, sha256: hexOf(hash) })
    const { from } = await this.reader.message(startSchema)
    if (from !== 0 && from !== bytes) throw new HopwiseError('EPROTO', `it cannot go on from byte ${from}`)
    if (from > 0) return hash
    await part.startAfresh()
    return createHash('sha256')
  }

  private async copy(file: Incoming, part: PartFile, hash: Hash): Promise<Stored> {
    const resumedBytes = part.bytes
    const startMs = performance.now()
    let [arrivedAtMs, reportedAtMs, longestStallMs] = [startMs, startMs, 0]
    while (part.bytes < file.bytes) {
      const chunk = await this.reader.bytes(file.bytes - part.bytes)
      const nowMs = performance.now()
      longestStallMs = Math.max(longestStallMs, nowMs - arrivedAtMs)
      arrivedAtMs = nowMs
      hash.update(chunk)
      await part.write(chunk)
      if (nowMs - reportedAtMs < PROGRESS_GAP_MS) continue
      reportedAtMs = nowMs
      this.setup.onProgress?.(file, part.bytes, resumedBytes)
      if (!this.socket.writableNeedDrain) this.tell({ type: 'progress', bytes: part.bytes })
    }
    const durationMs = Math.round(performance.now() - startMs)
    return { resumedBytes, sha256: hexOf(hash), durationMs, longestStallMs: Math.round(longestStallMs) }
  }

  private tell(report: Report): void {
    this.socket.write(line(report))
  }

  /** The sender may be in the middle of writing, so the rest is read and dropped until it has seen the outcome. */
  private conclude(report: Report): void {
    this.socket.end(line(report))
    this.inTime(this.reader.drain()).catch(() => undefined)
  }

  private inTime<Result>(reading: Promise<Result>): Promise<Result> {
    const giveUp = (): void => void this.socket.destroy(new HopwiseError('ETIMEDOUT', 'the sender has said nothing'))
    return reading.finally(this.receiver?.patience(giveUp))
  }
}

function untouched(bytes: number, sha256: string): Stored {
  return { resumedBytes: bytes, sha256, durationMs: 0, longestStallMs: 0 }
}

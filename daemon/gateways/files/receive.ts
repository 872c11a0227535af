import { createHash } from 'node:crypto'
import { closedError, HopwiseError } from '../../../src/errors.js'
import type { MeshNode, MeshSocket } from '../../node/types.js'
import { causeOf } from '../../system-error.js'
import { checksumSchema, FILE_PORT, FILE_PROTOCOL_VERSION, line, MessageReader, offerSchema } from './protocol.js'
import type { Report, Transfer } from './protocol.js'
import { PartFile, prepareFolder } from './store.js'

const MAX_TRANSFERS = 64
const PROGRESS_GAP_MS = 200
/** A peer has this long to make its offer, and to leave once it has the outcome. */
const PATIENCE_MS = 30_000

export interface Incoming {
  from: string
  name: string
  bytes: number
}

export interface ReceiveSetup {
  folder: string
  port?: number | undefined
  overwrite?: boolean | undefined
  onProgress?: (file: Incoming, bytes: number) => void
  onStored: (transfer: Transfer & { from: string; path: string }, file: Incoming) => void
  onFailed: (message: string, file: Incoming | undefined) => void
}

export interface FileReceiver {
  /** Gives up the files that are on their way, and removes what has come of them. */
  close(): Promise<void>
}

export async function receiveFiles(node: MeshNode, setup: ReceiveSetup): Promise<FileReceiver> {
  await prepareFolder(setup.folder)
  const running = new Map<MeshSocket, Promise<void>>()
  const listener = await node.listen(setup.port ?? FILE_PORT, (socket) => {
    const reception = new Reception(socket, setup).run(running.size >= MAX_TRANSFERS)
    running.set(
      socket,
      reception.finally(() => running.delete(socket)),
    )
  })
  return {
    close: async () => {
      await listener.close()
      // A socket that has been ended carries an outcome, which the node still delivers.
      for (const socket of running.keys()) if (!socket.writableEnded) socket.destroy(closedError())
      await Promise.all(running.values())
    },
  }
}

/** One connection's file. */
class Reception {
  private readonly reader: MessageReader
  private file: Incoming | undefined

  constructor(
    private readonly socket: MeshSocket,
    private readonly setup: ReceiveSetup,
  ) {
    this.reader = new MessageReader(socket)
    socket.on('timeout', () => socket.destroy(new HopwiseError('ETIMEDOUT', 'the sender has said nothing')))
  }

  async run(isBusy: boolean): Promise<void> {
    const { socket, setup } = this
    try {
      if (isBusy) throw new Error(`${MAX_TRANSFERS} files are coming in already; try again later`)
      const file = (this.file = await this.readOffer())
      const stored = await this.store(file)
      this.conclude({ type: 'stored', sha256: stored.sha256, longestStallMs: stored.longestStallMs })
      setup.onStored(stored, file)
    } catch (error) {
      this.conclude({ type: 'failed', message: causeOf(error) })
      const name = this.file?.name.slice(0, 255) ?? 'a file'
      setup.onFailed(`${name} from ${socket.remote.name} was not stored: ${causeOf(error)}`, this.file)
    }
  }

  private async readOffer(): Promise<Incoming> {
    this.socket.setTimeout(PATIENCE_MS)
    const { version, name, bytes } = await this.reader.message(offerSchema)
    this.socket.setTimeout(0)
    if (version !== FILE_PROTOCOL_VERSION)
      throw new Error(`version ${version} of the file protocol is not known; upgrade`)
    return { from: this.socket.remote.name, name, bytes }
  }

  private async store(file: Incoming): Promise<Parameters<ReceiveSetup['onStored']>[0]> {
    const part = await PartFile.create(this.setup.folder, file.name, this.setup.overwrite ?? false)
    try {
      this.socket.write(line({ type: 'accepted' }))
      const copied = await this.copy(file, part)
      const { sha256 } = await this.reader.message(checksumSchema)
      if (sha256 !== copied.sha256) throw new Error('its checksum does not match; send it again')
      await part.keep()
      return { ...file, ...copied, path: part.path }
    } finally {
      await part.dispose()
    }
  }

  private async copy(file: Incoming, part: PartFile): Promise<Omit<Transfer, 'name' | 'bytes'>> {
    const hash = createHash('sha256')
    const startMs = performance.now()
    let [arrivedAtMs, reportedAtMs, longestStallMs] = [startMs, startMs, 0]
    for (let received = 0; received < file.bytes;) {
      const chunk = await this.reader.bytes(file.bytes - received)
      const nowMs = performance.now()
      longestStallMs = Math.max(longestStallMs, nowMs - arrivedAtMs)
      arrivedAtMs = nowMs
      received += chunk.length
      hash.update(chunk)
      await part.write(chunk)
      if (nowMs - reportedAtMs < PROGRESS_GAP_MS) continue
      reportedAtMs = nowMs
      this.setup.onProgress?.(file, received)
      if (!this.socket.writableNeedDrain) this.socket.write(line({ type: 'progress', bytes: received }))
    }
    const durationMs = Math.round(performance.now() - startMs)
    return { sha256: hash.digest('hex'), durationMs, longestStallMs: Math.round(longestStallMs) }
  }

  /** The sender may be in the middle of writing, so the rest is read and dropped until it has seen the outcome. */
  private conclude(report: Report): void {
    this.socket.setTimeout(PATIENCE_MS).end(line(report))
    this.reader.drain().catch(() => undefined)
  }
}

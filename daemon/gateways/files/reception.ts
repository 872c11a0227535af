import { createHash, type Hash } from 'node:crypto'
import { closedError, HopwiseError } from '../../../src/base/errors.js'
import type { MeshSocket } from '../../node/types.js'
import { asHopwiseError, causeOf } from '../../host/system-error.js'
import { line, MessageReader } from '../message-reader.js'
import type { Claims } from './claims.js'
import { hashOf, hexOf } from './hash.js'
import { type Content, type Copied, Inbox, type Incoming, type ReceiveSetup, type Stored } from './inbox.js'
import type { PartFile } from './part-file.js'
import type { Patience } from './patience.js'
import { PipelineReception } from './pipeline-reception.js'
import { checksumSchema, FILE_PROTOCOL, openingSchema, type Report, startSchema } from './protocol.js'

const PROGRESS_GAP_MS = 200

export interface Receiver {
  address: string
  /** For the peer to make its offer, and to leave once it has the outcome. */
  patience: Patience
  claims: Claims
  /** Fails if the receiver has no room for another transfer. */
  admit(): void
}

/** One connection: a file, or a pipeline of them. */
export class Reception {
  private readonly reader: MessageReader
  private readonly inbox: Inbox
  private pipeline: PipelineReception | undefined

  constructor(
    private readonly socket: MeshSocket,
    private readonly setup: ReceiveSetup,
    private readonly receiver: Receiver,
  ) {
    this.reader = new MessageReader(socket, FILE_PROTOCOL.name)
    this.inbox = new Inbox(setup, socket, receiver.address)
  }

  async run(): Promise<void> {
    const { socket, reader, inbox } = this
    let file: Incoming | undefined
    try {
      const opening = await this.inTime(reader.message(openingSchema))
      if (opening.name === undefined) {
        this.receiver.admit()
        this.pipeline = new PipelineReception(socket, reader, inbox, (name, work) => this.hold(name, work))
        await this.pipeline.run()
        return this.conclude()
      }
      if (opening.version !== FILE_PROTOCOL.version)
        throw new Error(`version ${opening.version} of the file protocol is not known; upgrade`)
      await this.receive((file = inbox.incoming(opening)))
    } catch (error) {
      // In a pipeline, a message would be taken for the answer about one file.
      if (this.pipeline) socket.destroy(asHopwiseError(error))
      else this.conclude({ type: 'failed', message: causeOf(error), pipelines: true })
      inbox.reportFailed(file, error)
    }
  }

  /** Gives up what is on its way. A socket that has been ended carries an outcome, which the node still delivers. */
  stop(reason = closedError()): void {
    if (this.pipeline) this.pipeline.stop()
    else if (!this.socket.writableEnded) this.socket.destroy(reason)
  }

  private async receive(file: Incoming): Promise<void> {
    const store = (): Promise<Stored> => {
      this.receiver.admit()
      return this.inbox.store(file, this.contentOf(file))
    }
    // A sender that was killed leaves a connection that would hold its file for minutes.
    const giveWay = (): void => this.stop(new HopwiseError('ECONNRESET', 'its sender has started it again'))
    const stored = await this.hold(file.name, store, giveWay)
    this.conclude({ type: 'stored', sha256: stored.sha256, longestStallMs: stored.longestStallMs, pipelines: true })
    this.inbox.reportStored(file, stored)
  }

  private hold<Result>(name: string, work: () => Promise<Result>, onRival?: () => void): Promise<Result> {
    return this.receiver.claims.hold(`${this.socket.remote.address}/${name}`, work, onRival)
  }

  private contentOf(file: Incoming): Content {
    const statedChecksum = async (): Promise<string> => (await this.reader.message(checksumSchema)).sha256
    return {
      checksum: () => {
        this.tell({ type: 'compare' })
        return statedChecksum()
      },
      copy: async (part) => {
        const copied = await this.copy(file, part, await this.agreeOnStart(file, part))
        return { ...copied, statedSha256: await statedChecksum() }
      },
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

  private async copy(file: Incoming, part: PartFile, hash: Hash): Promise<Copied> {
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
  private conclude(report?: Report): void {
    this.socket.end(report && line(report))
    this.inTime(this.reader.drain()).catch(() => undefined)
  }

  private inTime<Result>(reading: Promise<Result>): Promise<Result> {
    const giveUp = (): void => void this.socket.destroy(new HopwiseError('ETIMEDOUT', 'the sender has said nothing'))
    return reading.finally(this.receiver.patience(giveUp))
  }
}

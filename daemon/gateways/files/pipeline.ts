import { createHash } from 'node:crypto'
import { buffer } from 'node:stream/consumers'
import { HopwiseError } from '../../../src/base/errors.js'
import type { MeshSocket } from '../../node/types.js'
import { asHopwiseError } from '../../host/system-error.js'
import { line, MessageReader } from '../message-reader.js'
import { hexOf } from './hash.js'
import type { Patience } from './patience.js'
import { type Answer, answerSchema, FILE_PROTOCOL, PIPELINE_VERSION, type Request, type Transfer } from './protocol.js'
import { cutShortError, Refusal, silenceError } from './send.js'
import { contentOf, type FileSource, offerOf } from './sources.js'
import { writeSoon } from './write-soon.js'

/** A small file, read and found whole. */
export interface LoadedFile {
  request: Omit<Request, 'type'>
  data: Buffer
}

export async function load(file: FileSource): Promise<LoadedFile> {
  const hash = createHash('sha256')
  const data = await buffer(contentOf(file, 0, hash))
  return { request: { ...offerOf(file), sha256: hexOf(hash) }, data }
}

/** The sending end of version 2: requests on one connection, none of which waits for the answer to another. */
export class Pipeline {
  private readonly reader: MessageReader
  private lastAnswer: Promise<unknown>

  constructor(
    private readonly socket: MeshSocket,
    patience: Patience,
  ) {
    this.reader = new MessageReader(socket, FILE_PROTOCOL.name)
    socket.write(line({ version: PIPELINE_VERSION }))
    const answered = patience(() => socket.destroy(silenceError(socket, 'files')))
    this.lastAnswer = this.ready().finally(answered)
    // Each request hears of a failure, and there may be none.
    this.lastAnswer.catch(() => undefined)
  }

  /** As `sendFile`. The content goes only if the receiver wants it. */
  async send({ request, data }: LoadedFile): Promise<Transfer> {
    const { name, bytes, sha256 } = request
    const startMs = performance.now()
    const asked = await this.exchange({ type: 'ask', ...request })
    const isWanted = asked.type === 'wanted'
    const answer = isWanted ? await this.exchange({ type: 'put', ...request }, data) : asked
    if (answer.type === 'failed') throw new Refusal(this.socket, name, answer.message)
    if (answer.type !== 'stored') throw this.reader.strangerError()
    const durationMs = Math.round(performance.now() - startMs)
    return { name, bytes, resumedBytes: isWanted ? 0 : bytes, sha256, durationMs, longestStallMs: 0 }
  }

  close(): void {
    this.socket.destroy()
  }

  private async ready(): Promise<void> {
    const answer = await this.reader.message(answerSchema)
    // It is busy, or an older release has taken its place. Either way no file is to blame.
    if (answer.type === 'failed') throw new HopwiseError('ELIMIT', answer.message)
    if (answer.type !== 'ready') throw this.reader.strangerError()
  }

  private exchange(request: Request, data?: Buffer): Promise<Answer> {
    writeSoon(this.socket, line(request))
    if (data?.length) writeSoon(this.socket, data)
    const answer = this.lastAnswer.then(() => this.reader.message(answerSchema))
    this.lastAnswer = answer
    return answer.catch((error: unknown) => Promise.reject(cutShortError(request.name, asHopwiseError(error))))
  }
}

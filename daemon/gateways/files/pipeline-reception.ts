import { createHash } from 'node:crypto'
import { once } from 'node:events'
import type { MeshSocket } from '../../node/types.js'
import { causeOf } from '../../host/system-error.js'
import { line, type MessageReader } from '../message-reader.js'
import type { Content, Inbox } from './inbox.js'
import { type Answer, type Request, requestSchema } from './protocol.js'
import { Window } from './window.js'
import { writeSoon } from './write-soon.js'

/** Files that are worked on at one time, so that the disk can flush them together. */
const IN_HAND = { files: 32, bytes: 2 ** 20 }

type Hold = <Result>(name: string, work: () => Promise<Result>) => Promise<Result>

/** The receiving end of version 2. Each request stands alone, and the answers go out in their order. */
export class PipelineReception {
  private readonly window = new Window(IN_HAND)
  private readonly stopping = new AbortController()
  private readonly stopped = once(this.stopping.signal, 'abort')
  private answered = Promise.resolve()

  constructor(
    private readonly socket: MeshSocket,
    private readonly reader: MessageReader,
    private readonly inbox: Inbox,
    private readonly hold: Hold,
  ) {}

  /** Ends with the sender's stream or on `stop`, once all that was begun has its answer. */
  async run(): Promise<void> {
    this.socket.write(line({ type: 'ready' } satisfies Answer))
    try {
      await Promise.race([this.takeRequests(), this.stopped])
    } finally {
      await this.answered
    }
  }

  stop(): void {
    this.stopping.abort()
  }

  private async takeRequests(): Promise<void> {
    const { socket, reader } = this
    while (await reader.hasMore()) {
      const request = await reader.message(requestSchema)
      const bytes = request.type === 'put' ? request.bytes : 0
      const leave = await this.window.enter(bytes)
      const data = await reader.exactly(bytes)
      // Answers must not pile up for a sender that does not read them.
      if (socket.writableNeedDrain) await once(socket, 'drain')
      if (this.stopping.signal.aborted) return
      this.answered = Promise.all([this.answer(request, data), this.answered]).then(([answer]) => {
        writeSoon(socket, line(answer))
        leave()
      })
    }
  }

  private async answer(request: Request, data: Buffer): Promise<Answer> {
    const { inbox } = this
    const file = inbox.incoming(request)
    const content = contentOf(request, data)
    try {
      const outcome = await this.hold(file.name, () =>
        request.type === 'put' ? inbox.store(file, content) : inbox.find(file, content),
      )
      if (!('sha256' in outcome)) return { type: 'wanted' }
      inbox.reportStored(file, outcome)
      return { type: 'stored' }
    } catch (error) {
      inbox.reportFailed(file, error)
      return { type: 'failed', message: causeOf(error) }
    }
  }
}

function contentOf({ sha256: statedSha256 }: Request, data: Buffer): Content {
  return {
    checksum: () => Promise.resolve(statedSha256),
    async copy(part) {
      const startMs = performance.now()
      await part.startAfresh()
      await part.write(data)
      const sha256 = createHash('sha256').update(data).digest('hex')
      const durationMs = Math.round(performance.now() - startMs)
      return { resumedBytes: 0, sha256, statedSha256, durationMs, longestStallMs: 0 }
    },
  }
}

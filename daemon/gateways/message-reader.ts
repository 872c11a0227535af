import type { Duplex } from 'node:stream'
import type * as z from 'zod'
import { HopwiseError } from '../../src/base/errors.js'
import { parseMessage } from '../host/validate.js'

const MAX_LINE_BYTES = 8192
const NEWLINE = 0x0a

export function line(message: object): string {
  return `${JSON.stringify(message)}\n`
}

/** Reads lines of JSON and raw bytes from one stream. */
export class MessageReader {
  private readonly chunks: AsyncIterator<Buffer>
  private rest: Buffer = Buffer.alloc(0)

  constructor(
    stream: Duplex,
    private readonly protocol: string,
  ) {
    this.chunks = stream.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer>
  }

  async message<Message>(schema: z.ZodType<Message>): Promise<Message> {
    while (!this.rest.subarray(0, MAX_LINE_BYTES).includes(NEWLINE)) {
      if (this.rest.length >= MAX_LINE_BYTES) throw this.strangerError()
      this.rest = Buffer.concat([this.rest, await this.next()])
    }
    const json = (await this.bytes(this.rest.indexOf(NEWLINE) + 1)).toString()
    try {
      return parseMessage(schema, json, 'message')
    } catch {
      throw this.strangerError()
    }
  }

  /** At least one byte. */
  async bytes(most: number): Promise<Buffer> {
    const chunk = this.rest.length > 0 ? this.rest : await this.next()
    this.rest = chunk.subarray(most)
    return chunk.subarray(0, most)
  }

  async exactly(length: number): Promise<Buffer> {
    const data = Buffer.alloc(length)
    for (let at = 0; at < length;) at += (await this.bytes(length - at)).copy(data, at)
    return data
  }

  /** False at the end of the stream. */
  async hasMore(): Promise<boolean> {
    if (this.rest.length > 0) return true
    const result = await this.chunks.next()
    if (!result.done) this.rest = result.value
    return !result.done
  }

  /** Discards the rest of the stream. */
  async drain(): Promise<void> {
    while (!(await this.chunks.next()).done);
  }

  strangerError(): HopwiseError {
    return new HopwiseError('EPROTO', `the other end does not speak ${this.protocol}: check the port`)
  }

  private async next(): Promise<Buffer> {
    const result = await this.chunks.next()
    if (result.done) throw new HopwiseError('ECONNRESET', 'the other end closed before the transfer was complete')
    return result.value
  }
}

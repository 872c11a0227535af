// One file a connection. The sender writes an offer, waits to be accepted, then writes the bytes and their checksum.
// The receiver reports progress, and then that the file is stored or why not. Each message is one line of JSON.
import type { Duplex } from 'node:stream'
import { z } from 'zod'
import { HopwiseError } from '../../../src/errors.js'
import { parseMessage } from '../../validate.js'

export const FILE_PORT = 6654
export const FILE_PROTOCOL_VERSION = 1

const MAX_LINE_BYTES = 4096
const NEWLINE = 0x0a

const bytes = z.int().nonnegative()
const sha256 = z.string().regex(/^[0-9a-f]{64}$/)

export const offerSchema = z.object({ version: z.int(), name: z.string(), bytes })
export const checksumSchema = z.object({ sha256 })
export const reportSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('accepted') }),
  z.object({ type: z.literal('progress'), bytes }),
  z.object({ type: z.literal('stored'), sha256, longestStallMs: z.number() }),
  z.object({ type: z.literal('failed'), message: z.string() }),
])

export type Report = z.infer<typeof reportSchema>

/** A file that has been stored and verified. */
export interface Transfer {
  name: string
  bytes: number
  sha256: string
  durationMs: number
  /** The longest that the receiver waited for the next byte. */
  longestStallMs: number
}

export function line(message: object): string {
  return `${JSON.stringify(message)}\n`
}

/** Reads lines and raw bytes from one stream. */
export class MessageReader {
  private readonly chunks: AsyncIterator<Buffer>
  private rest: Buffer = Buffer.alloc(0)

  constructor(stream: Duplex) {
    this.chunks = stream.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer>
  }

  async message<Message>(schema: z.ZodType<Message>): Promise<Message> {
    while (!this.rest.subarray(0, MAX_LINE_BYTES).includes(NEWLINE)) {
      if (this.rest.length >= MAX_LINE_BYTES) throw notAFilePeer()
      this.rest = Buffer.concat([this.rest, await this.next()])
    }
    const json = (await this.bytes(this.rest.indexOf(NEWLINE) + 1)).toString()
    try {
      return parseMessage(schema, json, 'message')
    } catch {
      throw notAFilePeer()
    }
  }

  /** At least one byte. */
  async bytes(most: number): Promise<Buffer> {
    const chunk = this.rest.length > 0 ? this.rest : await this.next()
    this.rest = chunk.subarray(most)
    return chunk.subarray(0, most)
  }

  /** Discards the rest of the stream. */
  async drain(): Promise<void> {
    while (!(await this.chunks.next()).done);
  }

  private async next(): Promise<Buffer> {
    const result = await this.chunks.next()
    if (result.done) throw new HopwiseError('ECONNRESET', 'the other end closed before the transfer was complete')
    return result.value
  }
}

function notAFilePeer(): HopwiseError {
  return new HopwiseError('EPROTO', 'the other end does not speak the file protocol: check the port')
}

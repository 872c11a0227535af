// A TCP connection through a gateway: one request and one answer, and then the stream. docs/wire-format.md has the messages.
import type { Duplex } from 'node:stream'
import * as z from 'zod'
import { ERROR_CODES } from '../../../src/base/errors.js'
import { MAX_IP_ROUTES } from '../../../src/services/ip-routes.js'
import { parseMessage } from '../../host/validate.js'
import { take } from '../take.js'

export const GATEWAY_PORT = 6656
/** For a request to come, and for the gateway to look its host up and connect. */
export const GATEWAY_PATIENCE_MS = 20_000

export const requestSchema = z.object({
  version: z.literal(1),
  host: z.string().min(1).max(255),
  port: z.int().min(1).max(65_535),
  /** The blocks that the client routes through this gateway. A name must resolve into one. */
  within: z.array(z.string()).max(MAX_IP_ROUTES),
})

export const answerSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('connected') }),
  z.object({ type: z.literal('failed'), code: z.enum(ERROR_CODES).catch('EIO'), message: z.string().max(1000) }),
])

export function encodeMessage(message: z.infer<typeof requestSchema | typeof answerSchema>): Buffer {
  const json = Buffer.from(JSON.stringify(message))
  return Buffer.concat([Buffer.of(json.length >> 8, json.length & 255), json])
}

/** The stream is destroyed if the message takes longer than `waitMs`. */
export async function readMessage<Message>(
  stream: Duplex,
  schema: z.ZodType<Message>,
  waitMs: number,
): Promise<Message> {
  const timer = setTimeout(() => stream.destroy(), waitMs).unref()
  try {
    const json = await take(stream, (await take(stream, 2)).readUInt16BE())
    return parseMessage(schema, json.toString(), "a message on the gateway's port")
  } finally {
    clearTimeout(timer)
  }
}

// The control API: one WebSocket for each request. docs/control-api.md describes it.
import type { RawData, WebSocket } from 'ws'
import * as z from 'zod'
import { ERROR_CODES, HopwiseError } from '../../src/base/errors.js'
import type { Finding } from '../doctor/findings.js'
import type { Topology } from '../node/daemon-node.js'
import { bindOptionsSchema, connectOptionsSchema, pingOptionsSchema } from '../node/options.js'
import type { SocketInfo } from '../node/socket.js'
import type { GatewayRoute, NodeId, NodeStatus, PingReply } from '../node/types.js'

export const API_PATH = '/v1'
/** The most that a client may send in one message. */
export const MAX_MESSAGE_BYTES = 262_144
/** Events and datagrams for a reader that is this far behind are dropped. */
const MAX_BACKLOG_BYTES = 2 ** 20

const node = z.string()
const port = z.number()

export const requestSchema = z.discriminatedUnion('op', [
  z.object({ op: z.literal('watch') }),
  z.object({ op: z.literal('status') }),
  z.object({ op: z.literal('doctor') }),
  z.object({ op: z.literal('nodes') }),
  z.object({ op: z.literal('ping'), node, options: pingOptionsSchema.optional() }),
  z.object({ op: z.literal('connect'), node, port, options: connectOptionsSchema.optional() }),
  z.object({ op: z.literal('listen'), port }),
  z.object({ op: z.literal('accept'), id: z.number() }),
  z.object({ op: z.literal('bind'), port: port.optional(), options: bindOptionsSchema.optional() }),
  z.object({ op: z.literal('gateways') }),
])

export type Request = z.infer<typeof requestSchema>

export interface Results {
  watch: NodeId
  status: NodeStatus
  /** 0.1.0 gives no `notes`. */
  doctor: { findings: Finding[]; notes?: Finding[] }
  gateways: GatewayRoute[]
  nodes: Topology
  ping: PingReply
  connect: SocketInfo
  listen: { port: number }
  accept: SocketInfo
  bind: { port: number; maxBytes: number }
}

export const errorSchema = z.object({
  type: z.literal('error'),
  code: z.enum(ERROR_CODES).catch('EIO'),
  message: z.string(),
})
export const replySchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ok'), result: z.unknown() }),
  errorSchema,
])
export const outgoingDatagramSchema = z.object({ node, port, data: z.base64() })

export function errorMessage({ code, message }: HopwiseError): z.infer<typeof errorSchema> {
  return { type: 'error', code, message }
}

export function errorOf({ code, message }: z.infer<typeof errorSchema>): HopwiseError {
  return new HopwiseError(code, message)
}

/** ws hands over one Buffer unless it is told otherwise. */
export function bufferOf(data: RawData): Buffer {
  return data as Buffer
}

export function sendJson(ws: WebSocket, message: object): void {
  ws.send(JSON.stringify(message))
}

export function sendUnlessBehind(ws: WebSocket, message: object): void {
  if (ws.bufferedAmount < MAX_BACKLOG_BYTES) sendJson(ws, message)
}

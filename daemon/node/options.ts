import * as z from 'zod'
import { MTU_RANGE } from '../../src/wire/frame.js'
import type { BindOptions, ConnectOptions, NodeOptions, PingOptions } from './types.js'

export const DEFAULT_PORT = 6654
export const DEFAULT_PING_TIMEOUT_MS = 5000

const DAY_MS = 86_400_000
const timeoutMs = z.number().min(1000).max(DAY_MS).optional()

export const nodeOptionsSchema = z.strictObject({
  name: z.string().optional(),
  interfaces: z.array(z.string()).max(32).optional(),
  port: z.int().min(1).max(65_535).optional(),
  listen: z.string().optional(),
  peers: z.array(z.string()).max(255).optional(),
  costs: z.array(z.string()).max(512).optional(),
  waitForInterfaces: z.boolean().optional(),
  keyFile: z.string().optional(),
  capture: z.string().optional(),
  open: z.boolean().optional(),
  transport: z.string().optional(),
  tun: z.string().optional(),
  routing: z.string().optional(),
  multicast: z.boolean().optional(),
  plainAodv: z.boolean().optional(),
  mtu: z.int().min(MTU_RANGE.min).max(MTU_RANGE.max).optional(),
  timeoutMs,
}) satisfies z.ZodType<NodeOptions>

export const connectOptionsSchema = z.strictObject({
  transport: z.string().optional(),
  connectTimeoutMs: z.number().positive().max(DAY_MS).optional(),
  timeoutMs,
  segmentBytes: z.int().min(1).optional(),
  maxWindowSegments: z.int().min(1).optional(),
}) satisfies z.ZodType<ConnectOptions>

export const bindOptionsSchema = z.strictObject({ fragments: z.boolean().optional() }) satisfies z.ZodType<BindOptions>

export const pingOptionsSchema = z.strictObject({
  timeoutMs: z.number().positive().max(DAY_MS).optional(),
  hopLimit: z.int().min(1).max(255).optional(),
}) satisfies z.ZodType<PingOptions>

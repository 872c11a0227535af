// Version 1 carries one file or folder a connection, and version 2 pipelines small ones. docs/wire-format.md has the steps.
import * as z from 'zod'

export const FILE_PORT = 6654
export const FILE_PROTOCOL = { name: 'the file protocol', version: 1 }
export const PIPELINE_VERSION = 2
/** A file up to this size may be pipelined. Both ends hold it in memory, and it has no part to resume from. */
export const MAX_PIPELINED_BYTES = 262_144
/** How every release ends the message of a refusal that will pass. */
export const TRY_LATER = 'try again later'

const bytes = z.int().nonnegative()
const sha256 = z.string().regex(/^[0-9a-f]{64}$/)

/** Milliseconds since 1970. A time that makes no sense costs the file only that time. */
const time = z.number().min(-8.64e15).max(8.64e15).optional().catch(undefined)
/** Whether the receiver takes version 2. */
const pipelines = z.boolean().optional()

const offerSchema = z.object({
  /** With "/" between its folders. */
  name: z.string(),
  bytes,
  kind: z.enum(['file', 'executable', 'folder']).default('file'),
  modifiedMs: time,
  accessedMs: time,
})
export const openingSchema = z.union([
  z.object({ version: z.literal(PIPELINE_VERSION), name: z.undefined().optional() }),
  offerSchema.extend({ version: z.int() }),
])
/** The content follows a `put`. */
export const requestSchema = offerSchema.extend({
  type: z.enum(['ask', 'put']),
  bytes: bytes.max(MAX_PIPELINED_BYTES),
  sha256,
})
export const startSchema = z.object({ from: bytes })
export const checksumSchema = z.object({ sha256 })
export const reportSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('compare') }),
  z.object({ type: z.literal('accepted'), bytes, sha256 }),
  z.object({ type: z.literal('progress'), bytes }),
  z.object({ type: z.literal('stored'), sha256, longestStallMs: z.number(), pipelines }),
  z.object({ type: z.literal('failed'), message: z.string(), pipelines }),
])
export const answerSchema = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['ready', 'wanted', 'stored']) }),
  z.object({ type: z.literal('failed'), message: z.string() }),
])

export type Offer = z.infer<typeof offerSchema>
export type Report = z.infer<typeof reportSchema>
export type Request = z.infer<typeof requestSchema>
export type Answer = z.infer<typeof answerSchema>

/** A file that has been stored and verified. */
export interface Transfer {
  name: string
  bytes: number
  /** What the receiver had already, and was not sent again. */
  resumedBytes: number
  sha256: string
  durationMs: number
  /** The longest that the receiver waited for the next byte. */
  longestStallMs: number
}

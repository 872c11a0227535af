// One file or folder a connection. docs/wire-format.md has the steps.
import { z } from 'zod'

export const FILE_PORT = 6654
export const FILE_PROTOCOL = { name: 'the file protocol', version: 1 }

const bytes = z.int().nonnegative()
const sha256 = z.string().regex(/^[0-9a-f]{64}$/)

export const offerSchema = z.object({
  version: z.int(),
  /** With "/" between its folders. */
  name: z.string(),
  bytes,
  kind: z.enum(['file', 'executable', 'folder']).default('file'),
})
export const startSchema = z.object({ from: bytes })
export const checksumSchema = z.object({ sha256 })
export const reportSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('compare') }),
  z.object({ type: z.literal('accepted'), bytes, sha256 }),
  z.object({ type: z.literal('progress'), bytes }),
  z.object({ type: z.literal('stored'), sha256, longestStallMs: z.number() }),
  z.object({ type: z.literal('failed'), message: z.string() }),
])

export type Offer = z.infer<typeof offerSchema>
export type Report = z.infer<typeof reportSchema>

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

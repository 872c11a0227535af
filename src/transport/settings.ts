import type { Verdict } from './classifiers/classifier.js'
import type { LossCause } from './scoreboard.js'

/** What a connection will hold for its reader: at first, and on the longest and fastest path. */
export const WINDOW_BYTES = 2 ** 20
export const MAX_WINDOW_BYTES = 16 * 2 ** 20

export const DEFAULT_CONNECT_TIMEOUT_MS = 10_000
export const DEFAULT_TIMEOUT_MS = 120_000

/** A sender's doings, for tests and charts. `offset` counts from the start of the stream. */
export type SenderEvent =
  | { kind: 'sent'; packetNumber: number; offset: number; isRetransmission: boolean; rtoMs: number }
  | { kind: 'lost'; packetNumber: number; offset: number; cause: LossCause }
  | { kind: 'acked'; offset: number; cwnd: number; rttMs: number | undefined; srttMs: number | undefined }
  | { kind: 'classified'; packetNumber: number; verdict: Verdict }
  | { kind: 'timeout'; cwnd: number }
  | { kind: 'frozen' | 'thawed' }

/** What one end of a connection may choose. */
export interface ConnectionSettings {
  /** The connection ends with an error when it has made no progress for this long. */
  timeoutMs?: number | undefined
  /** The largest payload. The default fills a frame. */
  segmentBytes?: number | undefined
  /** A ceiling on the congestion window. */
  maxWindowSegments?: number | undefined
  trace?: ((event: SenderEvent) => void) | undefined
}

export interface ConnectSettings extends ConnectionSettings {
  transport?: string | undefined
  connectTimeoutMs?: number | undefined
}

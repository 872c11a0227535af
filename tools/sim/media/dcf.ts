// IEEE 802.11's constants for the DSSS radio, and ns-2's for its antenna. None is fitted to a result.
import type { BackoffTiming } from './backoff.js'

export const SLOT_MS = 0.02
export const SIFS_MS = 0.01
export const DIFS_MS = SIFS_MS + 2 * SLOT_MS
/** The long preamble and the PLCP header, which always go at 1 Mb/s. */
const PLCP_MS = 0.192
/** dot11ShortRetryLimit, for an RTS or a frame without one, and dot11LongRetryLimit, for a frame after a CTS. */
export const MAX_ATTEMPTS = { short: 7, long: 4 }
/** A station senses another as soon as light has come 600 m. */
export const BACKOFF: BackoffTiming = { slotMs: SLOT_MS, senseMs: 0.002, minWindowSlots: 31, maxWindowSlots: 1023 }

/** A CTS is as long. */
const ACK_BYTES = 14
const RTS_BYTES = 20
/** The MAC header and checksum, IPv4 and UDP. */
export const HEADER_BYTES = 28 + 28
/** A frame survives another that is this many times weaker: 10 dB. */
export const CAPTURE_RATIO = 10
/** Where free space gives way to two-ray ground, for antennas 1.5 m high at 914 MHz. */
const CROSSOVER_M = 86.2

export function frameMs(frameBytes: number, rateBps: number): number {
  return PLCP_MS + (8000 * (frameBytes + HEADER_BYTES)) / rateBps
}

export function ackMs(basicRateBps: number): number {
  return PLCP_MS + (8000 * ACK_BYTES) / basicRateBps
}

export function rtsMs(basicRateBps: number): number {
  return PLCP_MS + (8000 * RTS_BYTES) / basicRateBps
}

/** Proportional to one over the received power. */
export function pathLoss(metres: number): number {
  return metres ** 2 * Math.max(metres, CROSSOVER_M) ** 2
}

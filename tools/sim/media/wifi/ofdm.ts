// IEEE 802.11's OFDM radio on a 20 MHz channel (802.11a): its timings, its rates, and how often each fails in noise.
import type { BackoffTiming } from '../backoff.js'

const SLOT_MS = 0.009
const SYMBOL_MS = 0.004
export const SIFS_MS = 0.016
export const DIFS_MS = SIFS_MS + 2 * SLOT_MS
/** The training symbols and the SIGNAL field. */
export const PREAMBLE_MS = 0.02
/** aCCATime: how long a receiver takes to notice a frame. */
export const DETECTION_MS = 0.004
/** No ACK that has not begun by then will come. */
export const ACK_TIMEOUT_MS = SIFS_MS + SLOT_MS + PREAMBLE_MS
export const BACKOFF: BackoffTiming = {
  slotMs: SLOT_MS,
  senseMs: DETECTION_MS,
  minWindowSlots: 15,
  maxWindowSlots: 1023,
}

export const ACK_BYTES = 14
/** The MAC header and checksum, LLC and SNAP, IPv6, which a daemon on an interface tries first, and UDP. */
export const HEADER_BYTES = 28 + 8 + 40 + 8
const SERVICE_AND_TAIL_BITS = 22

export function fromDb(db: number): number {
  return Math.exp((db * Math.LN10) / 10)
}

/** One frame in ten is lost, of 1458 bytes. */
const REFERENCE_ERRORS_PER_BIT = -Math.log(0.9) / (8 * 1458)
/** Fewer than one such frame in a million is lost. */
const NEGLIGIBLE_EXPONENT = -12

export class Rate {
  private readonly referenceSinr: number

  constructor(
    readonly mbit: number,
    referenceSinrDb: number,
    private readonly steepness: number,
  ) {
    this.referenceSinr = fromDb(referenceSinrDb)
  }

  /** Of the ACK: the fastest of the mandatory rates that is not faster than this. */
  get reply(): Rate {
    return this.mbit >= 24 ? RATE_24 : this.mbit >= 12 ? RATE_12 : LOWEST_RATE
  }

  airtimeMs(bytes: number): number {
    return PREAMBLE_MS + SYMBOL_MS * Math.ceil((SERVICE_AND_TAIL_BITS + 8 * bytes) / (4 * this.mbit))
  }

  /** The mean number of decoding errors in this time. For a convolutional code it falls exponentially with the SINR. */
  errorsIn(ms: number, sinr: number): number {
    const exponent = this.steepness * (1 - sinr / this.referenceSinr)
    return exponent < NEGLIGIBLE_EXPONENT ? 0 : 1000 * this.mbit * ms * REFERENCE_ERRORS_PER_BIT * Math.exp(exponent)
  }
}

// Each curve's place and steepness are read off the link-level results for white noise that ns-3's
// TableBasedErrorRateModel holds. Those lack 9 Mb/s, which is 18 Mb/s with BPSK for QPSK, and so needs 3 dB less.
export const LOWEST_RATE = new Rate(6, 0.87, 15)
const RATE_12 = new Rate(12, 3.88, 15)
const RATE_24 = new Rate(24, 9.64, 12)
export const RATES = [
  LOWEST_RATE,
  new Rate(9, 3.37, 14),
  RATE_12,
  new Rate(18, 6.38, 14),
  RATE_24,
  new Rate(36, 12.73, 12),
  new Rate(48, 17.02, 11),
  new Rate(54, 18.34, 11),
]

/** After a frame that could not be decoded, which may be answered by an ACK at any rate. */
export const EIFS_MS = SIFS_MS + LOWEST_RATE.airtimeMs(ACK_BYTES) + DIFS_MS

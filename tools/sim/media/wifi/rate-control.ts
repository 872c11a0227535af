import type { Rate } from './ofdm.js'

/** dot11ShortRetryLimit: there is no RTS/CTS. */
const MAX_ATTEMPTS = 7

/** Chooses the rates for the frames to one neighbour. */
export interface RateControl {
  /** For the next frame: the rate of each attempt, after the last of which the frame is given up. */
  retryChain(): Rate[]
  /** That frame is done with, after this many attempts. Only the last can have been acknowledged. */
  report(attempts: number, isAcknowledged: boolean): void
}

export function fixedRate(rate: Rate, attempts = MAX_ATTEMPTS): RateControl {
  const chain = Array<Rate>(attempts).fill(rate)
  return { retryChain: () => chain, report: () => undefined }
}

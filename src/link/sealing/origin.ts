import type { Carrier } from '../carrier.js'

/** Where a frame came from, and so where an answer goes. Anyone can claim any. */
export interface Origin {
  readonly carrier: Carrier
  readonly endpoint: unknown
}

/** The same for equal origins. */
export function originId({ carrier, endpoint }: Origin): string {
  return `${carrier.name} ${carrier.describe(endpoint)}`
}

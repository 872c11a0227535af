import type { Address } from '../../src/base/address.js'
import type { Link } from '../../src/link/link.js'
import type { Stack } from '../../src/stack.js'
import { frameBytesForMtu, MTU_RANGE, payloadBytesForFrame } from '../../src/wire/frame.js'
import { Feature } from '../../src/wire/hello.js'

const MIN_WAIT_MS = 400
const PRECISION_BYTES = 4

/** Whether a small MTU does no harm here. It does with release 0.1.0 or plain AODV at either end. */
export function canFragment({ attachment, neighbour }: Link): boolean {
  return attachment.profile.hasArq && neighbour.takes(Feature.fragments)
}

/**
 * The largest `--mtu`, up to `mtu`, whose frames reach a neighbour, by padded pings. Undefined if small ones do not
 * either, or if routing goes round the link, which leaves nothing to measure.
 */
export async function measureMtu(stack: Stack, neighbour: Address, mtu: number): Promise<number | undefined> {
  const timeoutMs = Math.max(MIN_WAIT_MS, 8 * (stack.neighbours.linkTo(neighbour)?.rttMs ?? 0))
  const ask = (size: number): Promise<boolean> =>
    new Promise((resolve) => {
      const paddedBytes = payloadBytesForFrame(frameBytesForMtu(size))
      stack.echoes.ask(neighbour, { timeoutMs, hopLimit: 1, paddedBytes }, (answer) =>
        resolve('reached' in answer && answer.reached),
      )
    })
  const passes = async (size: number): Promise<boolean> => (await ask(size)) || ask(size)
  if (await passes(mtu)) return mtu
  let low = MTU_RANGE.min
  for (let high = mtu; high - low > PRECISION_BYTES;) {
    const middle = (low + high) >> 1
    if (await ask(middle)) low = middle
    else high = middle
    // The bound rests on one ping, which may have been lost by chance.
    if (high - low <= PRECISION_BYTES && high < mtu && (await passes(high))) [low, high] = [high, mtu]
  }
  return (await passes(low)) ? low : undefined
}

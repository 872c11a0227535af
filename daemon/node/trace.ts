import { HopwiseError } from '../../src/base/errors.js'
import { DEFAULT_HOP_LIMIT } from '../../src/wire/packet.js'
import type { MeshNode, PingReply } from './types.js'
import { codeOf } from '../host/system-error.js'

const TRIES = 3
const HOP_TIMEOUT_MS = 1500
const MAX_SILENT_HOPS = 3

/** The answer of each hop on the way to a node, or undefined for a hop that gives none. */
export async function* trace(node: MeshNode, to: string): AsyncGenerator<PingReply | undefined> {
  // This finds the route. If there is one and only the answer was lost, the trace is what will show where.
  await node.ping(to).catch((error: unknown) => {
    if (codeOf(error) !== 'ETIMEDOUT') throw error
  })
  for (let hopLimit = 1, silentHops = 0; hopLimit <= DEFAULT_HOP_LIMIT && silentHops < MAX_SILENT_HOPS; hopLimit++) {
    const reply = await askHop(node, to, hopLimit)
    yield reply
    if (reply?.reached) return
    silentHops = reply ? 0 : silentHops + 1
  }
  throw new HopwiseError('ETIMEDOUT', `the trace did not reach ${to}: check the last node that answered, and its next`)
}

async function askHop(node: MeshNode, to: string, hopLimit: number): Promise<PingReply | undefined> {
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      return await node.ping(to, { hopLimit, timeoutMs: HOP_TIMEOUT_MS })
    } catch (error) {
      if (!isSilence(error)) throw error
    }
  }
  return undefined
}

export function isSilence(error: unknown): boolean {
  return codeOf(error) === 'ETIMEDOUT' || codeOf(error) === 'EHOSTUNREACH'
}

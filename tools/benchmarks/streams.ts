import type { Writable } from 'node:stream'
import type { MeshNode } from '../../daemon/node/types.js'

const CHUNK = Buffer.alloc(65_536, 1)

/** Writes for as long as the stream lasts. Gives a count of the bytes written. */
export function writeFlatOut(stream: Writable): () => number {
  let bytes = 0
  const fill = (): void => {
    do bytes += CHUNK.length
    while (stream.write(CHUNK))
  }
  stream.on('drain', fill)
  fill()
  return () => bytes
}

export async function endpointOf(node: MeshNode): Promise<string> {
  return (await node.status()).carriers[0]?.endpoint ?? ''
}

export const portOf = (endpoint: string): number => Number(endpoint.split(':').at(-1))

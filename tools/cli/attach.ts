import { attachNode } from '../../daemon/control/attached-node.js'
import type { MeshNode } from '../../daemon/node/types.js'
import { whenAborted } from './stop.js'

/** Runs a command against the daemon. */
export async function withDaemon(control: string | undefined, work: (node: MeshNode) => Promise<void>): Promise<void> {
  const node = await attachNode({ control })
  try {
    await work(node)
  } finally {
    await node.close()
  }
}

/** For a command that runs until it is stopped. Fails if the daemon stops first. */
export function untilStopped(node: MeshNode, stop: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    node.once('close', (error) => (error ? reject(error) : resolve()))
    void whenAborted(stop).then(resolve)
  })
}

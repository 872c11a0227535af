import { attachDaemon } from '../../daemon/control/attached-node.js'
import type { DaemonNode } from '../../daemon/doctor/findings.js'
import type { Gateway } from '../../daemon/gateways/tcp-port.js'
import type { MeshNode } from '../../daemon/node/types.js'
import { stopSignal, whenAborted } from './stop.js'

/** Runs a command against the daemon. */
export async function withDaemon(
  control: string | undefined,
  work: (node: DaemonNode) => Promise<void>,
): Promise<void> {
  const node = await attachDaemon({ control })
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

/** Keeps a gateway open until Ctrl-C. */
export function runGateway(control: string | undefined, open: (node: MeshNode) => Promise<Gateway>): Promise<void> {
  return withDaemon(control, async (node) => {
    const stopped = untilStopped(node, stopSignal())
    const gateway = await open(node)
    await stopped.finally(() => gateway.close())
  })
}

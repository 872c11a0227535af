import { closedError, HopwiseError } from '../../../src/base/errors.js'
import type { MeshNode, MeshSocket } from '../../node/types.js'
import { PATIENCE_MS, patienceWith } from './patience.js'
import { prepareFolder } from './place.js'
import { FILE_PORT } from './protocol.js'
import { type ReceiveSetup, Reception } from './reception.js'

const MAX_TRANSFERS = 64

export interface FileReceiver {
  /** Gives up the files that are on their way. What has come of them is kept, for a later transfer to go on from. */
  close(): Promise<void>
}

export async function receiveFiles(
  node: MeshNode,
  setup: ReceiveSetup & { port?: number | undefined; patienceMs?: number },
): Promise<FileReceiver> {
  await prepareFolder(setup.folder)
  const running = new Map<MeshSocket, { done: Promise<void>; claim?: string }>()

  /** A sender that was killed leaves a connection that would hold its file for minutes. */
  const admit = async (socket: MeshSocket, name: string): Promise<void> => {
    const claim = `${socket.remote.address}/${name}`
    const earlier = [...running].filter(([, other]) => other.claim === claim)
    const own = running.get(socket)
    if (own) own.claim = claim
    for (const [other] of earlier) stop(other, new HopwiseError('ECONNRESET', 'its sender has started it again'))
    await Promise.all(earlier.map(([, { done }]) => done))
    if ([...running.values()].filter((one) => one.claim !== undefined).length > MAX_TRANSFERS)
      throw new Error(`${MAX_TRANSFERS} files are coming in already; try again later`)
  }

  const listener = await node.listen(setup.port ?? FILE_PORT, (socket) => {
    const patience = patienceWith(node, socket.remote.address, setup.patienceMs ?? PATIENCE_MS)
    const reception = new Reception(socket, setup, { address: node.address, patience }).run((name) =>
      admit(socket, name),
    )
    running.set(socket, { done: reception.finally(() => running.delete(socket)) })
  })
  return {
    close: async () => {
      await listener.close()
      for (const socket of running.keys()) stop(socket, closedError())
      await Promise.all([...running.values()].map(({ done }) => done))
    },
  }
}

/** A socket that has been ended carries an outcome, which the node still delivers. */
function stop(socket: MeshSocket, reason: HopwiseError): void {
  if (!socket.writableEnded) socket.destroy(reason)
}

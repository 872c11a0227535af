import type { MeshNode } from '../../node/types.js'
import { Claims } from './claims.js'
import type { ReceiveSetup } from './inbox.js'
import { PATIENCE_MS, patienceWith } from './patience.js'
import { prepareFolder } from './place.js'
import { FILE_PORT, TRY_LATER } from './protocol.js'
import { Reception } from './reception.js'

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
  const running = new Map<Reception, Promise<void>>()
  const admitted = new Set<Reception>()
  const claims = new Claims()

  const listener = await node.listen(setup.port ?? FILE_PORT, (socket) => {
    const patience = patienceWith(node, socket.remote.address, setup.patienceMs ?? PATIENCE_MS)
    const admit = (): void => {
      if (admitted.size >= MAX_TRANSFERS) throw new Error(`${MAX_TRANSFERS} files are coming in already; ${TRY_LATER}`)
      admitted.add(reception)
    }
    const reception: Reception = new Reception(socket, setup, { address: node.address, patience, claims, admit })
    const forget = (): void => {
      running.delete(reception)
      admitted.delete(reception)
    }
    running.set(reception, reception.run().finally(forget))
  })
  return {
    close: async () => {
      await listener.close()
      for (const reception of running.keys()) reception.stop()
      await Promise.all(running.values())
    },
  }
}

import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Transfer } from '../../daemon/gateways/files/protocol.js'
import { receiveFiles } from '../../daemon/gateways/files/receive.js'
import { sendFile } from '../../daemon/gateways/files/send.js'
import type { MeshNode } from '../../daemon/node/types.js'
import { randomFile } from '../emulate/random-file.js'
import { LoopbackMesh } from '../emulate/loopback-mesh.js'

const FILE_BYTES = 100e6
const ENDS = ['source', 'sink']

export interface RelayKillResult extends Transfer {
  /** Each relay, as it was killed while the route led through it. */
  killed: string[]
}

/**
 * Sends 100 MB across a diamond of daemons at full speed. A tenth of the way, the relay in use is killed with SIGKILL,
 * and a fifth of the way it is restarted. Past halfway, once it is back, the other is killed.
 */
export async function relayKill(transport?: string): Promise<RelayKillResult> {
  const mesh = new LoopbackMesh()
  try {
    await Promise.all(ENDS.map((name) => mesh.start(name)))
    await Promise.all(['left', 'right'].map((name) => mesh.start(name, ENDS)))
    const [source, sink] = await Promise.all([mesh.attach('source'), mesh.attach('sink')])
    await receiveFiles(sink, {
      folder: join(mesh.folder, 'received'),
      onStored: () => undefined,
      onFailed: () => undefined,
    })
    await untilBothRelays(source, sink)

    const killed: string[] = []
    const killRelay = async (): Promise<void> => {
      const { name } = await source.ping('sink', { hopLimit: 1 })
      killed.push(name)
      await mesh.kill(name)
    }
    let isBack = false
    const restartRelay = async (name = ''): Promise<void> => {
      await mesh.start(name, ENDS)
      await untilBothRelays(source, sink, await mesh.attach(name))
      isBack = true
    }
    const file = randomFile(FILE_BYTES)
    async function* read(): AsyncGenerator<Buffer> {
      let sent = 0
      let restarted: Promise<void> | undefined
      for await (const chunk of file.read(0)) {
        const share = (sent += chunk.length) / FILE_BYTES
        if (share > 0.1 && killed.length === 0) await killRelay()
        if (share > 0.2) restarted ??= restartRelay(killed[0])
        // A machine that carries the file faster than it starts a daemon has to wait, and that counts as a stall.
        if (share > (isBack ? 0.5 : 0.9) && killed.length === 1) await restarted?.then(killRelay)
        yield chunk
      }
    }
    return { ...(await sendFile(source, 'sink', { ...file, read }, { transport })), killed }
  } finally {
    await mesh.close()
  }
}

/** Every node of a diamond has two neighbours. */
async function untilBothRelays(...nodes: MeshNode[]): Promise<void> {
  for (const node of nodes) while ((await node.status()).neighbours.length < 2) await sleep(20)
}

import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Transfer } from '../../daemon/gateways/files/protocol.js'
import { receiveFiles } from '../../daemon/gateways/files/receive.js'
import { sendFile } from '../../daemon/gateways/files/send.js'
import type { FileSource } from '../../daemon/gateways/files/sources.js'
import type { MeshNode } from '../../daemon/node/types.js'
import { trace } from '../../daemon/node/trace.js'
import { HopwiseError } from '../../src/base/errors.js'
import { profileNamed } from '../../src/transport/profiles.js'
import { LoopbackMesh } from '../emulate/loopback-mesh.js'

export const MESH_PICTURE = [
  '                    charlie',
  '                  /         \\',
  '  alpha --- bravo             echo',
  '                  \\         /',
  '                     delta',
]

const MAX_FILE_BYTES = 500e6
/** The demo must end within a minute, on a slow machine too. */
const DEADLINE_MS = 50_000
/** Loopback would carry the file before anyone could look, so it is let out in steps. */
const STEPS = 500
const STEP_MS = 10

export interface DemoSetup {
  transport: string | undefined
  signal: AbortSignal
  onStart: () => void
  onSending: () => void
  onProgress: (bytes: number) => void
  onBreak: (route: string[], relay: string) => void
}

export interface DemoResult extends Transfer {
  oldRoute: string[]
  newRoute: string[]
  /** Of the stored file, read back from the disk. */
  storedSha256: string
}

/** Sends the file from alpha to echo, and halfway kills the relay that carries it. */
export async function runDemo(file: FileSource, setup: DemoSetup): Promise<DemoResult> {
  if (file.bytes > MAX_FILE_BYTES) {
    throw new HopwiseError(
      'EINVAL',
      `${file.name} is too large for a one-minute demo: choose a file under ${MAX_FILE_BYTES / 1e6} MB`,
    )
  }
  if (setup.transport !== undefined) profileNamed(setup.transport)
  setup.signal.throwIfAborted()
  setup.onStart()
  const mesh = new LoopbackMesh()
  let deadline: NodeJS.Timeout | undefined
  const cutShort = new Promise<never>((_resolve, reject) => {
    setup.signal.addEventListener('abort', () => reject(setup.signal.reason as Error))
    const tooSlow = new HopwiseError('ETIMEDOUT', 'the demo ran out of time on this machine: try a smaller file')
    deadline = setTimeout(() => reject(tooSlow), DEADLINE_MS)
  })
  try {
    return await Promise.race([perform(mesh, file, setup), cutShort])
  } finally {
    clearTimeout(deadline)
    await mesh.close()
  }
}

async function perform(mesh: LoopbackMesh, file: FileSource, setup: DemoSetup): Promise<DemoResult> {
  await Promise.all([mesh.start('bravo'), mesh.start('echo')])
  const relays = ['charlie', 'delta'].map((name) => mesh.start(name, ['bravo', 'echo']))
  await Promise.all([mesh.start('alpha', ['bravo']), ...relays])
  const [alpha, echo] = await Promise.all([mesh.attach('alpha'), mesh.attach('echo')])
  const folder = join(mesh.folder, 'received')
  // The sender is told of every outcome, and reports it.
  await receiveFiles(echo, { folder, onStored: () => undefined, onFailed: () => undefined })
  await alpha.ping('echo')

  let oldRoute: string[] = []
  const breakRoute = async (): Promise<void> => {
    oldRoute = await routeTo(alpha, 'echo')
    const relay = oldRoute.at(-2) ?? ''
    void mesh.kill(relay)
    setup.onBreak(oldRoute, relay)
  }
  setup.onSending()
  const { transport, onProgress } = setup
  const transfer = await sendFile(
    alpha,
    'echo',
    { ...file, read: () => paced(file, breakRoute) },
    { transport, onProgress },
  )

  const hash = createHash('sha256')
  for await (const chunk of createReadStream(join(folder, file.name))) hash.update(chunk as Buffer)
  const storedSha256 = hash.digest('hex')
  if (storedSha256 !== transfer.sha256)
    throw new HopwiseError('EIO', 'the stored file differs from the one that was sent')
  return { ...transfer, storedSha256, oldRoute, newRoute: await routeTo(alpha, 'echo') }
}

async function* paced(file: FileSource, atHalfway: () => Promise<void>): AsyncGenerator<Buffer> {
  const stepBytes = Math.ceil(file.bytes / STEPS) || 1
  const startMs = performance.now()
  let sent = 0
  let halfway: Promise<void> | undefined
  for await (const chunk of file.read(0)) {
    for (let at = 0; at < chunk.length; at += stepBytes) {
      const piece = chunk.subarray(at, at + stepBytes)
      if (sent + piece.length > file.bytes / 2) await (halfway ??= atHalfway())
      const earlyMs = startMs + (sent / stepBytes) * STEP_MS - performance.now()
      if (earlyMs > 0) await sleep(earlyMs)
      sent += piece.length
      yield piece
    }
  }
  await (halfway ?? atHalfway())
}

async function routeTo(node: MeshNode, to: string): Promise<string[]> {
  const route = [node.name]
  for await (const hop of trace(node, to)) route.push(hop?.name ?? '?')
  return route
}

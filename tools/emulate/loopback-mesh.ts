import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { attachNode } from '../../daemon/control/attached-node.js'
import { createKeyFile } from '../../daemon/keys/key-file.js'
import type { MeshNode } from '../../daemon/node/types.js'
import { closedError } from '../../src/base/errors.js'
import { type DaemonProcess, launchDaemon } from './daemon-process.js'
import { launch } from './program.js'

/** The path of a Unix socket is short, and must hold this and more. */
const MAX_TMPDIR_BYTES = 64

/** Real daemons on free loopback ports, and a scratch folder. All of it goes when this process does. */
export class LoopbackMesh {
  readonly folder: string
  private readonly daemons = new Map<string, DaemonProcess>()
  private readonly attached: MeshNode[] = []
  private isClosed = false

  constructor() {
    const isShort = process.platform === 'win32' || Buffer.byteLength(tmpdir()) <= MAX_TMPDIR_BYTES
    this.folder = mkdtempSync(join(isShort ? tmpdir() : '/tmp', 'hopwise-'))
    process.once('exit', this.removeAll)
  }

  /** Starts a daemon as a neighbour of these, which must have been started. */
  async start(name: string, peers: string[] = [], more: string[] = []): Promise<DaemonProcess> {
    const endpoints = await Promise.all(peers.map((peer) => this.daemon(peer).started))
    if (this.isClosed) throw closedError()
    const flags = [
      '--control',
      this.controlOf(name),
      '--listen',
      '127.0.0.1:0',
      ...endpoints.flatMap((endpoint) => ['--peer', endpoint]),
      ...more,
    ]
    const daemon = launchDaemon(launch, name, flags)
    this.daemons.set(name, daemon)
    await daemon.started
    return daemon
  }

  /** A key for this mesh's daemons, which is made when first asked for. */
  keyFile(): string {
    const path = join(this.folder, 'mesh.key')
    if (!existsSync(path)) createKeyFile(path)
    return path
  }

  async attach(name: string): Promise<MeshNode> {
    const node = await attachNode({ control: this.controlOf(name) })
    this.attached.push(node)
    return node
  }

  /** The signal is sent before this returns. */
  async kill(name: string): Promise<void> {
    this.daemon(name).kill()
    await this.daemon(name).closed
  }

  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all([...this.daemons.keys()].map((name) => this.kill(name)))
    await Promise.all(this.attached.map((node) => node.close()))
    process.off('exit', this.removeAll)
    this.removeAll()
  }

  controlOf(name: string): string {
    return join(this.folder, `${name}.sock`)
  }

  private daemon(name: string): DaemonProcess {
    const daemon = this.daemons.get(name)
    if (!daemon) throw new Error(`no daemon ${name} was started`)
    return daemon
  }

  private readonly removeAll = (): void => {
    for (const daemon of this.daemons.values()) daemon.kill()
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 })
  }
}

export function withLoopbackMesh<Result>(work: (mesh: LoopbackMesh) => Promise<Result>): Promise<Result> {
  const mesh = new LoopbackMesh()
  return work(mesh).finally(() => mesh.close())
}

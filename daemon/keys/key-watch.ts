import { statSync } from 'node:fs'
import { messageOf } from '../../src/base/errors.js'
import type { MeshKeys } from '../../src/link/sealing/sealer.js'
import { readKeyFile } from './key-file.js'
import { meshKey } from './mesh-key.js'

const POLL_MS = 1000

export interface KeyHooks {
  changed(keys: MeshKeys): void
  warn(message: string): void
}

/** The keys of a file, which may be replaced while the node runs. */
export class KeyWatch {
  keys: MeshKeys
  private stamp: string
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly path: string) {
    this.stamp = this.look().stamp
    this.keys = this.read()
  }

  start(hooks: KeyHooks): void {
    const { isFile, isExposed } = this.look()
    if (isExposed) hooks.warn(`other users can read the mesh key: run "chmod 600 ${this.path}"`)
    // A pipe can be read only once.
    if (isFile) this.timer = setInterval(() => this.poll(hooks), POLL_MS).unref()
  }

  stop(): void {
    clearInterval(this.timer)
  }

  private poll(hooks: KeyHooks): void {
    const { stamp } = this.look()
    if (stamp === this.stamp) return
    this.stamp = stamp
    try {
      const keys = this.read()
      if (keys.map(({ id }) => id).join() !== this.keys.map(({ id }) => id).join()) hooks.changed((this.keys = keys))
    } catch (error) {
      hooks.warn(`the keys stay as they were: ${messageOf(error)}`)
    }
  }

  private read(): MeshKeys {
    const { current, next, old } = readKeyFile(this.path)
    return [meshKey(current), ...[next, old].flatMap((secret) => (secret ? [meshKey(secret)] : []))]
  }

  private look(): { stamp: string; isFile: boolean; isExposed: boolean } {
    try {
      const found = statSync(this.path)
      const isExposed = process.platform !== 'win32' && (found.mode & 0o007) !== 0
      return { stamp: [found.ino, found.size, found.ctimeMs].join(), isFile: found.isFile(), isExposed }
    } catch {
      return { stamp: '', isFile: false, isExposed: false }
    }
  }
}

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createKeyFile } from '../../daemon/keys/key-file.js'
import type { Backend } from './backend.js'
import { outputOf } from './program.js'

/** Makes a key for one run, and puts it where every daemon can read it. Returns that path. */
export async function shareNewKey({ places, folder }: Backend, ownFolder: string): Promise<string> {
  const [own, shared] = [join(ownFolder, 'mesh.key'), join(folder, 'mesh.key')]
  createKeyFile(own)
  if (shared === own) return own
  const copy = ['sh', '-c', 'umask 077 && cat >"$0"', shared]
  await Promise.all(
    places.map(({ launch }) => outputOf(launch(copy), 'give a node its key', [readFileSync(own, 'utf8')])),
  )
  return shared
}

import { lstatSync, mkdirSync, readFileSync, readlinkSync } from 'node:fs'
import { tmpdir, userInfo } from 'node:os'
import { join, resolve } from 'node:path'
import { HopwiseError } from '../../src/base/errors.js'
import { codeOf } from '../host/system-error.js'

const PIPES = '\\\\.\\pipe\\'
/** `sun_path` on macOS, less its final zero. A longer path would be cut short without a word. */
const MAX_PATH_BYTES = 103

export const hasUnixSockets = process.platform !== 'win32'

/** Where the control socket is: as given, or in HOPWISE_CONTROL, or the default. `create` makes the default's folder. */
export function controlPath(given: string | undefined, { create = false } = {}): string {
  const wanted = given ?? process.env.HOPWISE_CONTROL
  if (!hasUnixSockets) {
    const name = wanted || `hopwise-${userInfo().username}`
    return name.startsWith(PIPES) ? name : PIPES + name.replaceAll('\\', '/')
  }
  // One for each network namespace, so that `ip netns exec NAME hopwise status` finds that namespace's daemon.
  if (!wanted) return `${userFolder(create)}/control${namespaceSuffix('net')}.sock`
  const path = [resolve(wanted), wanted].find((form) => Buffer.byteLength(form) <= MAX_PATH_BYTES)
  if (path !== undefined) return path.includes('/') ? path : `./${path}`
  throw new HopwiseError(
    'EINVAL',
    `the control path ${wanted} is over ${MAX_PATH_BYTES} bytes long: choose a shorter one`,
  )
}

/**
 * A folder for this user alone. It is not under TMPDIR or XDG_RUNTIME_DIR, which differ between a login, sudo and a
 * service of the same user.
 */
export function userFolder(create: boolean): string {
  const uid = process.getuid?.() ?? 0
  const folder = hasUnixSockets ? `/tmp/hopwise-${outerUid(uid)}` : join(tmpdir(), 'hopwise')
  try {
    if (create) mkdirSync(folder, { mode: 0o700 })
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  }
  const found = lstatSync(folder, { throwIfNoEntry: false })
  if (found && hasUnixSockets && (!found.isDirectory() || found.uid !== uid || (found.mode & 0o077) !== 0)) {
    throw new HopwiseError('EACCES', `${folder} is not a folder for this user alone: remove it, or give --control PATH`)
  }
  return folder
}

/** Everybody is root in a user namespace of their own, and must not take the real root's folder. */
function outerUid(uid: number): number {
  try {
    for (const line of readFileSync('/proc/self/uid_map', 'utf8').trim().split('\n')) {
      const [inner = NaN, outer = NaN, count = 0] = line.trim().split(/\s+/).map(Number)
      if (uid >= inner && uid < inner + count) return outer + uid - inner
    }
  } catch {
    // Only Linux has that file.
  }
  return uid
}

/** Sets apart the files of namespaces that share one /tmp. Empty where the system has none. */
export function namespaceSuffix(kind: 'net' | 'pid'): string {
  try {
    return `-${readlinkSync(`/proc/self/ns/${kind}`).replace(/\D/g, '')}`
  } catch {
    return ''
  }
}

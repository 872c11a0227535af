// A file's times and executable bit. A disk that cannot hold them, as FAT has no modes, still gets the file.
import { constants, type FileHandle, lutimes, open } from 'node:fs/promises'
import type { Offer } from './protocol.js'

/** Whoever may read it may run it. */
export async function setExecutable(handle: FileHandle, isExecutable: boolean): Promise<void> {
  const { mode } = await handle.stat()
  if (Boolean(mode & 0o100) === isExecutable) return
  await handle.chmod(isExecutable ? mode | ((mode & 0o444) >> 2) : mode & ~0o111).catch(() => undefined)
}

/** For a file that has been closed, since closing it sets its time on some network disks. */
export async function setTimes(path: string, { modifiedMs, accessedMs }: Offer): Promise<void> {
  if (modifiedMs === undefined) return
  await lutimes(path, timeOf(accessedMs ?? modifiedMs), timeOf(modifiedMs)).catch(() => undefined)
}

/** For a file whose content is there already. */
export async function updateAttributes(path: string, file: Offer): Promise<void> {
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW)
  await setExecutable(handle, file.kind === 'executable').finally(() => handle.close())
  await setTimes(path, file)
}

/** Node takes a negative number for the present. It cuts seconds down to whole microseconds, so half of one is added. */
function timeOf(ms: number): number | Date {
  return ms < 0 ? new Date(ms) : (ms + 0.0005) / 1000
}

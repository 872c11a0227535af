// Each running emulation has a folder, named for its process, in which other commands find it.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { controlPath, namespaceSuffix, userFolder } from '../../daemon/control/path.js'
import { procFile } from '../../daemon/host/proc-file.js'
import { codeOf } from '../../daemon/host/system-error.js'

/** A process of another namespace cannot be seen from here, and its folder must not be taken for a stale one. */
const PREFIX = `emulation${namespaceSuffix('pid')}-`

export const folderOf = (pid: number): string => join(userFolder(false), `${PREFIX}${pid}`)
const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 })

const birthPath = (pid: number): string => join(folderOf(pid), 'birth')

export const consolePath = (pid: number): string => controlPath(join(folderOf(pid), 'console.sock'))

function registered(): number[] {
  const names = existsSync(userFolder(false)) ? readdirSync(userFolder(false)) : []
  return names
    .filter((name) => new RegExp(`^${PREFIX}[1-9]\\d*$`).test(name))
    .map((name) => Number(name.slice(PREFIX.length)))
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0)
    return existsSync(folderOf(pid)) && !isOfEarlierProcess(pid)
  } catch (error) {
    // Another user's process has the number now.
    if (codeOf(error) === 'ESRCH' || codeOf(error) === 'EPERM') return false
    throw error
  }
}

/** When a process started, in ticks since the boot, and which boot. Empty where the system does not tell. */
function birthOf(pid: number): string {
  const ticks = procFile(`${pid}/stat`).split(') ').at(-1)?.split(' ')[19]
  return ticks === undefined ? '' : `${ticks} ${procFile('sys/kernel/random/boot_id')}`
}

/** A process id is given out again. A folder that does not say whose it is, as in 0.1.0, gets the benefit of the doubt. */
function isOfEarlierProcess(pid: number): boolean {
  try {
    const [recorded, actual] = [readFileSync(birthPath(pid), 'utf8'), birthOf(pid)]
    return recorded !== '' && actual !== '' && recorded !== actual
  } catch {
    return false
  }
}

export const runningEmulations = (): number[] => registered().filter(isRunning)

/** Removes the folders of emulations that were killed, and returns them. */
export function removeStaleFolders(): string[] {
  const stale = registered()
    .filter((pid) => !isRunning(pid))
    .map(folderOf)
  stale.forEach(remove)
  return stale
}

let isRegistered = false

/** Runs `work` with a scratch folder inside this process's own. */
export async function withScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const own = folderOf(process.pid)
  if (!isRegistered) {
    isRegistered = true
    userFolder(true)
    removeStaleFolders()
    remove(own)
    mkdirSync(own)
    writeFileSync(birthPath(process.pid), birthOf(process.pid))
    process.once('exit', () => remove(own))
  }
  const folder = mkdtempSync(join(own, 'run-'))
  return work(folder).finally(() => remove(folder))
}

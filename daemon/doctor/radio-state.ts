// What Linux tells any user about a Wi-Fi interface: sysfs has the kill switches, and `iw` the rest.
import { execFile } from 'node:child_process'
import { readdir, readFile, readlink } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { promisify } from 'node:util'

const IW_TIMEOUT_MS = 5000
/** Debian keeps `iw` off an ordinary user's path. */
const ADMIN_FOLDERS = '/usr/local/sbin:/usr/sbin:/sbin'

export interface RadioState {
  /** The radio's number, as in "phy#0". */
  phy: string
  driver: string
  isSoftBlocked: boolean
  isHardBlocked: boolean
  /** What `iw` prints. Empty where it is not installed, or the question does not apply. */
  iw: { info: string; powerSave: string; meshPowerMode: string; regulatory: string }
}

/** Undefined for an interface that is no radio, and on other systems. */
export async function radioState(name: string, sysfs = '/sys'): Promise<RadioState | undefined> {
  const device = join(sysfs, 'class/net', name)
  const radio = join(device, 'phy80211')
  const entries = await readdir(radio).catch(() => undefined)
  if (!entries) return undefined
  const read = async (...path: string[]): Promise<string> =>
    (await readFile(join(radio, ...path), 'utf8').catch(() => '')).trim()
  const switches = entries.filter((entry) => entry.startsWith('rfkill'))
  const isBlocked = async (kind: string): Promise<boolean> =>
    (await Promise.all(switches.map((entry) => read(entry, kind)))).includes('1')
  return {
    phy: await read('index'),
    driver: basename(await readlink(join(device, 'device/driver')).catch(() => '')),
    isSoftBlocked: await isBlocked('soft'),
    isHardBlocked: await isBlocked('hard'),
    iw: {
      info: await iw('dev', name, 'info'),
      powerSave: await iw('dev', name, 'get', 'power_save'),
      meshPowerMode: await iw('dev', name, 'get', 'mesh_param', 'mesh_power_mode'),
      regulatory: await iw('reg', 'get'),
    },
  }
}

function iw(...args: string[]): Promise<string> {
  const env = { ...process.env, PATH: [process.env.PATH, ADMIN_FOLDERS].filter(Boolean).join(':') }
  return promisify(execFile)('iw', args, { env, timeout: IW_TIMEOUT_MS }).then(
    ({ stdout }) => stdout,
    () => '',
  )
}

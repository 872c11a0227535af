// The bridge is compiled against the host's ns-3 when it is first needed, so that installing Hopwise needs no compiler.
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, isAbsolute, join } from 'node:path'
import { userFolder } from '../../../daemon/control/path.js'
import { HopwiseError } from '../../../src/base/errors.js'
import { PACKAGE_ROOT } from '../../package-root.js'
import { finish, launch } from '../program.js'

const SOURCE = join(PACKAGE_ROOT, 'tools/emulate/wifi/bridge.cc')
const FLAGS = ['-std=c++20', '-O1']
const LIBRARIES = ['wifi', 'propagation', 'mobility', 'network', 'core'].map((name) => `-lns3-${name}`)
const INSTALL = 'run "sudo apt install g++ libns3-dev", or its like on your system'
const OTHER_WAY = `"hopwise emulate --backend loopback" runs the simulator's own Wi-Fi, and needs neither`

const compiler = (): string => process.env.CXX || 'g++'

/** The path of the bridge's program. `note` is told if it has to be built. */
export async function builtBridge(note: (line: string) => void = () => undefined): Promise<string> {
  const library = await wifiLibrary()
  // The library's name has ns-3's version, and its size and time tell one build of that from another.
  const { size, mtimeMs } = statSync(library)
  const key = createHash('sha256')
    .update(readFileSync(SOURCE))
    .update(JSON.stringify([library, size, mtimeMs, compiler(), FLAGS, LIBRARIES]))
  const path = join(cacheFolder(), `ns3-bridge-${key.digest('hex').slice(0, 16)}`)
  if (existsSync(path)) return path
  note(`Building the bridge to ns-3, once, as ${path}`)
  // Under a name of its own, since another run may be building too.
  const unfinished = `${path}.${randomUUID()}`
  const argv = [compiler(), ...FLAGS, SOURCE, '-o', unfinished, ...LIBRARIES]
  const { isOk, lines } = await finish(launch(argv, { LC_ALL: 'C' }))
  if (!isOk) {
    rmSync(unfinished, { force: true })
    const cause = lines.find((line) => /error|undefined|cannot/.test(line)) ?? lines.at(-1) ?? 'no reason was given'
    throw new HopwiseError(
      'EIO',
      `cannot build the bridge to ns-3 (${cause.trim()}). It is made for the headers and libraries of ns-3 3.37: ${INSTALL}. ${OTHER_WAY}`,
    )
  }
  renameSync(unfinished, path)
  return path
}

async function wifiLibrary(): Promise<string> {
  // A compiler that does not find the file prints its bare name.
  const { isOk, lines } = await finish(launch([compiler(), '-print-file-name=libns3-wifi.so']))
  const [path = ''] = lines
  if (isOk && isAbsolute(path) && existsSync(path)) return realpathSync(path)
  const missing = isOk ? 'ns-3 is not installed' : `${compiler()} is not installed`
  throw new HopwiseError(
    'EIO',
    `Wi-Fi in network namespaces needs ns-3 and a C++ compiler, and ${missing}: ${INSTALL}. ${OTHER_WAY}`,
  )
}

/** This user's alone: under "sudo -E", root must neither run what another could have put there, nor leave files there. */
function cacheFolder(): string {
  const { XDG_CACHE_HOME: given = '' } = process.env
  try {
    const folder = join(isAbsolute(given) ? given : join(homedir(), '.cache'), 'hopwise')
    let nearest = folder
    while (!existsSync(nearest)) nearest = dirname(nearest)
    if (isOurs(nearest)) mkdirSync(folder, { recursive: true, mode: 0o700 })
    if (isOurs(folder) && (statSync(folder).mode & 0o022) === 0) return folder
  } catch {
    // There is no home, or it is another's, or it cannot be written.
  }
  return userFolder(true)
}

const isOurs = (path: string): boolean => statSync(path).uid === process.getuid?.()

// What the docker back end needs of an engine: an image, and a way to find what it has left there.
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { hostname, userInfo } from 'node:os'
import { join } from 'node:path'
import { HopwiseError } from '../../../src/base/errors.js'
import { PACKAGE_ROOT } from '../../package-root.js'
import { finish, isInstalled, launch, outputOf } from '../program.js'

const OWNER_LABEL = 'hopwise.owner'
export const EMULATION_LABEL = 'hopwise.emulation'

/** Several users and hosts may share an engine. */
const owner = (): string => `${process.getuid?.() ?? userInfo().username}@${hostname()}`

export const labelFlags = (): string[] => [
  '--label',
  `${OWNER_LABEL}=${owner()}`,
  '--label',
  `${EMULATION_LABEL}=${process.pid}`,
]

export function docker(what: string, ...args: string[]): Promise<string[]> {
  return outputOf(launch(['docker', ...args]), what)
}

/** Why no engine can be used, with the remedy. Undefined if one can. */
export async function engineProblem(): Promise<string | undefined> {
  if (process.platform !== 'win32' && !isInstalled('docker'))
    return 'Docker is not installed: install it, or use --backend loopback'
  const { isOk, lines } = await finish(launch(['docker', 'version', '--format', '{{.Server.Version}}']))
  if (isOk) return undefined
  return /permission denied/i.test(lines.join())
    ? 'this user may not use the Docker engine: join the group "docker", run this with sudo, or use --backend loopback'
    : 'no Docker engine answers: start one ("sudo systemctl start docker", or Docker Desktop), set DOCKER_HOST, or use --backend loopback'
}

/** The image of this very build, made if it is not there. */
export async function ownImage(note: (line: string) => void): Promise<string> {
  const hash = createHash('sha256').update(readFileSync(join(PACKAGE_ROOT, 'Dockerfile')))
  const dist = join(PACKAGE_ROOT, 'dist')
  const files = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.js'))
  for (const file of files.sort()) hash.update(readFileSync(join(dist, file)))
  const image = `hopwise:${hash.digest('hex').slice(0, 12)}`
  if ((await finish(launch(['docker', 'image', 'inspect', '--format', '{{.Id}}', image]))).isOk) return image
  note(`Building the image ${image}, which takes a minute or two the first time`)
  await docker(
    'build the image (or name one with --image)',
    'build',
    '--build-arg',
    'HOPWISE_BASE_IMAGE',
    '--tag',
    image,
    PACKAGE_ROOT,
  )
  return image
}

/** Removes this user's containers and networks whose emulation is over. Returns their names. */
export async function removeFromEngine(isOver: (pid: number) => boolean): Promise<string[]> {
  const removed: string[] = []
  for (const [kind, name, list, remove] of [
    ['container', '{{.Names}}', ['ls', '--all'], ['rm', '--force']],
    ['network', '{{.Name}}', ['ls'], ['rm']],
  ] as const) {
    const find = async (): Promise<string[]> => {
      const format = `{{.Label "${EMULATION_LABEL}"}} ${name}`
      const lines = await docker(
        `list the ${kind}s`,
        kind,
        ...list,
        '--filter',
        `label=${OWNER_LABEL}=${owner()}`,
        '--format',
        format,
      )
      return lines
        .map((line) => line.split(' '))
        .flatMap(([pid = '', found]) => (found && /^\d+$/.test(pid) && isOver(Number(pid)) ? [found] : []))
    }
    const names = await find()
    // A container that is removing itself refuses to be removed, and holds its network until it has gone.
    for (let left = names, tries = 0; left.length > 0; left = await find()) {
      if (++tries > 50)
        throw new HopwiseError('EIO', `Docker will not remove ${left.join(', ')}: try "hopwise clean" later`)
      await finish(launch(['docker', kind, ...remove, ...left]))
    }
    removed.push(...names.map((one) => `${kind} ${one}`))
  }
  return removed
}

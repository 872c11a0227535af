// An emulation as a Compose project. Each node's container runs an agent on a socket in a shared volume, and one more
// container, the conductor, runs the scenario through those sockets.
import { once } from 'node:events'
import { connect } from 'node:net'
import { join, relative, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Document } from 'yaml'
import { formatHostPort, type HostPort } from '../../../daemon/host/host-port.js'
import { HopwiseError } from '../../../src/base/errors.js'
import type { Scenario } from '../../scenario/model.js'
import { Agent } from '../agent/agent.js'
import { nodeNames } from '../names.js'
import { type Lines, linesOf } from '../program.js'
import { type Backend, refuseMedium } from '../backend.js'
import { joinContainers } from './docker.js'
import { PACKAGE_ROOT } from '../../package-root.js'

const SOCKETS = '/run/hopwise'
const BUILT_IMAGE = 'hopwise:compose'
const AGENT_WAIT_MS = 120_000

const serviceOf = (name: string): string => `node-${name.toLowerCase()}`

export interface ComposeRequest {
  /** The arguments of `hopwise emulate` that give the scenario. */
  args: string[]
  /** The user's files that it reads. */
  paths: string[]
  image: string | undefined
  hasTun: boolean
  /** Where the host publishes the dashboard. */
  dashboard: HostPort | undefined
}

export function composeFile(scenario: Scenario, { args, paths, image, hasTun, dashboard }: ComposeRequest): string {
  refuseMedium(scenario, 'docker')
  // Compose would read a dollar sign as a variable.
  const literal = (text: string): string => text.replaceAll('$', '$$$$')
  const context = relative('.', PACKAGE_ROOT) === '' ? '.' : literal(resolve(PACKAGE_ROOT))
  // One service builds for all. Compose would otherwise build the same image once for each, all at the same time.
  const origin = image === undefined ? { image: BUILT_IMAGE, pull_policy: 'never' } : { image: literal(image) }
  const build = image === undefined ? { context, args: ['HOPWISE_BASE_IMAGE'] } : undefined
  const volume = `sockets:${SOCKETS}`
  const node = {
    ...origin,
    init: true,
    cap_add: ['NET_ADMIN'],
    ...(hasTun && { devices: ['/dev/net/tun'] }),
    networks: ['air'],
    volumes: [volume],
  }
  const mounts = paths
    .map((path) => literal(resolve(path)))
    .map((path) => ({ type: 'bind', source: path, target: path, read_only: true }))
  const watched = dashboard ? ['--dashboard', `0.0.0.0:${dashboard.port}`, '--linger'] : []
  const conductor = {
    build,
    ...origin,
    command: ['emulate', ...args.map(literal), ...watched, '--agents', SOCKETS],
    ...(dashboard ? { ports: [`${formatHostPort(dashboard)}:${dashboard.port}`] } : { network_mode: 'none' }),
    volumes: [volume, ...mounts],
    ...(mounts.length > 0 && { working_dir: literal(resolve()) }),
  }
  const nodes = nodeNames(scenario.ids).map(
    (name, index) => [serviceOf(name), { ...node, command: ['agent', '--socket', `${SOCKETS}/${index}`] }] as const,
  )
  const document = new Document({
    services: { conductor, ...Object.fromEntries(nodes) },
    networks: { air: { internal: true } },
    volumes: { sockets: {} },
  })
  document.commentBefore = ' Made by "hopwise emulate --compose". Run it with "docker compose up".'
  return document.toString({ singleQuote: true })
}

/** The conductor's back end. The agents end when it lets go of them, and so the project stops by itself. */
export async function openCompose(scenario: Scenario, folder: string, signal: AbortSignal): Promise<Backend> {
  const containers = await Promise.all(
    nodeNames(scenario.ids).map(async (name, node) => ({
      node,
      agent: new Agent(await reach(join(folder, String(node)), signal), serviceOf(name)),
      enter: (): never => {
        throw new HopwiseError('EINVAL', `under Compose, run "docker compose exec ${serviceOf(name)} COMMAND"`)
      },
    })),
  )
  const close = (): Promise<void> => Promise.resolve(containers.forEach(({ agent }) => agent.lines.end()))
  return joinContainers(scenario, containers, close)
}

async function reach(path: string, signal: AbortSignal): Promise<Lines> {
  for (const endMs = performance.now() + AGENT_WAIT_MS; performance.now() < endMs; await sleep(100)) {
    signal.throwIfAborted()
    const socket = connect(path)
    if (await once(socket, 'connect').catch(() => false)) return linesOf(socket, socket)
  }
  throw new HopwiseError('ETIMEDOUT', `no agent answers at ${path}: see why its container did not start`)
}

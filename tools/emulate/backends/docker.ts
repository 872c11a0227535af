import { HopwiseError } from '../../../src/base/errors.js'
import type { Scenario } from '../../scenario/model.js'
import { Agent } from '../agent/agent.js'
import { inTurns } from '../../in-turns.js'
import { launch, outputOf } from '../program.js'
import { shapeLinks } from '../shaping/kernel-links.js'
import { type Backend, type Place, refuseMedium } from '../backend.js'
import { docker, engineProblem, labelFlags, ownImage, removeFromEngine } from './docker-engine.js'
import { removeLeftovers } from './docker-leftovers.js'

const DEVICE = 'eth0'

export interface DockerOptions {
  image: string | undefined
  hasTun: boolean
  note: (line: string) => void
}

/** One container a node, on an internal network. Each runs an agent on our pipe, and goes when that closes. */
export async function openDocker(scenario: Scenario, { image: given, hasTun, note }: DockerOptions): Promise<Backend> {
  refuseMedium(scenario, 'docker')
  const problem = await engineProblem()
  if (problem !== undefined) throw new HopwiseError('EIO', problem)
  await removeLeftovers()
  // An earlier process may have had this one's number.
  await removeFromEngine((pid) => pid === process.pid)
  const image = given ?? (await ownImage(note))
  const network = `hopwise-${process.pid}`
  const containers: Container[] = []
  const close = async (): Promise<void> => {
    for (const { agent } of containers) agent.lines.end()
    await Promise.all(containers.map(({ agent }) => agent.lines.closed))
    await removeFromEngine((pid) => pid === process.pid)
  }
  try {
    await docker('make a network', 'network', 'create', '--internal', ...labelFlags(), network)
    await inTurns([...scenario.ids.keys()], async (node) => {
      const name = `${network}-${node}`
      const rights = ['--cap-add', 'NET_ADMIN', ...(hasTun ? ['--device', '/dev/net/tun'] : [])]
      const flags = [
        '--interactive',
        '--rm',
        '--log-driver',
        'none',
        '--name',
        name,
        '--network',
        network,
        ...rights,
        ...labelFlags(),
      ]
      const agent = new Agent(launch(['docker', 'run', ...flags, '--', image, 'agent']), `container ${name}`)
      const enter: Place['enter'] = (argv, isTerminal) => ({
        argv: ['docker', 'exec', isTerminal ? '-it' : '-i', name, ...argv],
        env: {},
      })
      containers.push({ node, agent, enter })
      await agent.call('ready')
    })
    return await joinContainers(
      scenario,
      containers.sort((a, b) => a.node - b.node),
      close,
    )
  } catch (error) {
    await close()
    throw error
  }
}

export interface Container {
  node: number
  agent: Agent
  enter: Place['enter']
}

/** Makes a scenario's network out of running containers that share a Docker network. */
export async function joinContainers(
  scenario: Scenario,
  containers: Container[],
  close: Backend['close'],
): Promise<Backend> {
  const ports = await Promise.all(
    containers.map(async ({ agent }) => {
      const [mac = ''] = await outputOf(
        agent.launch(['cat', `/sys/class/net/${DEVICE}/address`]),
        "find a container's interface",
      )
      return { launch: agent.launch, device: DEVICE, mac }
    }),
  )
  const places = containers.map(({ agent, enter }) => ({
    launch: agent.launch,
    agent,
    control: undefined,
    daemonFlags: ['--interface', DEVICE],
    enter,
  }))
  return { name: 'docker', places, folder: '/tmp', ...(await shapeLinks(scenario, ports)), close }
}

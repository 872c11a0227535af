import type { Feed } from '../../daemon/dashboard/feed.js'
import { HopwiseError } from '../../src/base/errors.js'
import type { Scenario } from '../scenario/model.js'
import type { AirCapture } from '../sim/air-capture.js'
import { type Outcome, outcomeOf } from '../sim/results.js'
import type { Backend } from './backend.js'
import { openCompose } from './backends/compose.js'
import { openDocker } from './backends/docker.js'
import { openLoopback } from './backends/loopback.js'
import { openNetns } from './backends/netns.js'
import { Captures } from './captures.js'
import { Conductor, type ConductorOptions } from './conductor.js'
import { EmulationConsole, serveConsole } from './console.js'
import { Daemons, TUN_DEVICE } from './daemons.js'
import { EmulationSource } from './emulation-source.js'
import { shareNewKey } from './keys.js'
import { Links } from './links.js'
import { withScratchFolder } from './registry.js'

export const BACKENDS = ['loopback', 'netns', 'docker'] as const

/** Each is a process of some 60 MB. */
const MAX_NODES = 250

export interface EmulationOptions extends ConductorOptions {
  backend: (typeof BACKENDS)[number]
  /** For the flows that name none, and for users' programs. */
  transport: string
  hasTun: boolean
  isKeyed: boolean
  feed?: Feed | undefined
  capture?: AirCapture | undefined
  /** The mesh stays up after the scenario, until this resolves. */
  linger?: (() => Promise<void>) | undefined
  image?: string | undefined
  /** Under Compose: the folder of the agents' sockets. */
  agents?: string | undefined
  note: (line: string) => void
}

export function checkNodeCount({ ids }: Scenario): void {
  if (ids.length <= MAX_NODES) return
  throw new HopwiseError(
    'EINVAL',
    `${ids.length} nodes are more than the ${MAX_NODES} that can be emulated: use "hopwise sim"`,
  )
}

function withTransport(scenario: Scenario, transport: string): Scenario {
  const flows = scenario.flows.map(({ load, ...flow }) => {
    return { ...flow, load: load.kind === 'stream' ? { ...load, transport: load.transport ?? transport } : load }
  })
  return { ...scenario, flows }
}

/** Runs a scenario in real time, with a real daemon for each node. */
export function emulate(given: Scenario, options: EmulationOptions): Promise<Outcome> {
  const { transport, hasTun } = options
  const scenario = withTransport(given, transport)
  checkNodeCount(scenario)
  return withScratchFolder(async (folder) => {
    const backend = await openBackend(scenario, folder, options)
    const links = new Links(backend)
    const flags = ['--transport', transport, ...(hasTun ? ['--tun', TUN_DEVICE] : [])]
    const captures = options.capture && new Captures(backend, options.capture)
    const daemons = new Daemons(scenario, backend, links, (node) => [...flags, ...(captures?.flagsFor(node) ?? [])])
    let closeConsole: (() => void) | undefined
    const onStart = (): void => {
      const console = new EmulationConsole(scenario, backend, links)
      closeConsole = serveConsole(console)
      options.feed?.show(new EmulationSource({ scenario, links, daemons, conductor, console }, transport))
      options.onStart?.()
    }
    const conductor = new Conductor(scenario, backend, links, daemons, { ...options, onStart })
    try {
      if (options.isKeyed) flags.push('--key-file', await shareNewKey(backend, folder))
      for (const line of backend.notApplied) options.note(`warning: not applied: ${line}`)
      const { flows, linkChanges, host } = await conductor.run()
      const counted = await daemons.counted()
      await options.linger?.()
      // Only the simulator knows why the medium has dropped a frame.
      const drops = { noRoute: counted('droppedNoRoute') + counted('droppedQueueFull') + counted('droppedHopLimit') }
      return {
        ...outcomeOf(
          flows.map(({ result }) => result),
          scenario,
          linkChanges,
          counted,
        ),
        drops,
        host,
      }
    } finally {
      closeConsole?.()
      options.feed?.show(undefined)
      await captures?.flushed()
      await daemons.close()
      try {
        await captures?.merge()
      } finally {
        await backend.close()
      }
    }
  })
}

function openBackend(scenario: Scenario, folder: string, options: EmulationOptions): Promise<Backend> {
  const { backend, agents, image, hasTun, note, signal } = options
  if (agents !== undefined) return openCompose(scenario, agents, signal)
  if (backend === 'docker') return openDocker(scenario, { image, hasTun, note })
  if (backend === 'netns') return openNetns(scenario, folder, note)
  if (hasTun)
    throw new HopwiseError(
      'EINVAL',
      '--tun needs a network stack for each node: add --backend netns or --backend docker',
    )
  return openLoopback(scenario, folder)
}

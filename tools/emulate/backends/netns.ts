import { join } from 'node:path'
import type { Scenario } from '../../scenario/model.js'
import { Agent } from '../agent/agent.js'
import { launch } from '../program.js'
import { refuseSharedMedium, shapeLinks } from '../shaping/kernel-links.js'
import type { Backend, Place } from './backend.js'
import { DEVICE, macOf, Namespaces } from './namespaces.js'

export interface NetnsBackend extends Backend {
  readonly pidNamespace: string
}

export async function openNetns(scenario: Scenario, folder: string): Promise<NetnsBackend> {
  refuseSharedMedium(scenario, 'netns')
  const namespaces = await Namespaces.open(scenario.ids.length, folder)
  // Control sockets are files, so one agent outside reaches them all.
  const program = launch(['hopwise', 'agent'])
  const agent = new Agent(program, "the flows' agent")
  const close = async (): Promise<void> => {
    program.kill()
    await Promise.all([program.closed, namespaces.close()])
  }
  const places = scenario.ids.map((_, node): Place => {
    const control = join(folder, `${node}.sock`)
    const env = { HOPWISE_CONTROL: control }
    return {
      launch: (argv) => launch(namespaces.enter(node, argv), env),
      agent,
      control,
      daemonFlags: ['--interface', DEVICE],
      enter: (argv) => ({ argv: namespaces.enter(node, argv), env }),
    }
  })
  try {
    const ports = places.map((place, node) => ({ launch: place.launch, device: DEVICE, mac: macOf(node) }))
    return {
      name: 'netns',
      places,
      folder,
      pidNamespace: namespaces.pidNamespace,
      ...(await shapeLinks(scenario, ports)),
      close,
    }
  } catch (error) {
    await close()
    throw error
  }
}

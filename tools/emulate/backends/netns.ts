import { join } from 'node:path'
import type { Scenario } from '../../scenario/model.js'
import { Agent } from '../agent/agent.js'
import { launch } from '../program.js'
import { shapeLinks } from '../shaping/kernel-links.js'
import { builtBridge } from '../wifi/bridge-build.js'
import { type Channel, openChannel } from '../wifi/channel.js'
import { type Backend, type Place, refuseMedium } from '../backend.js'
import { checkHost, DEVICE, type DeviceKind, macOf, Namespaces } from '../namespaces.js'

export interface NetnsBackend extends Backend {
  readonly pidNamespace: string
}

/** Says what this host lacks for a scenario. For Wi-Fi it builds the bridge if need be, and returns its path. */
export async function prepareNetns(scenario: Scenario, note?: (line: string) => void): Promise<string | undefined> {
  refuseMedium(scenario, 'netns')
  checkHost(deviceOf(scenario))
  return scenario.radio.wifi && builtBridge(note)
}

const deviceOf = ({ radio }: Scenario): DeviceKind => (radio.wifi ? 'tap' : 'veth')

export async function openNetns(
  scenario: Scenario,
  folder: string,
  note?: (line: string) => void,
): Promise<NetnsBackend> {
  const bridgePath = await prepareNetns(scenario, note)
  const namespaces = await Namespaces.open(scenario.ids.length, folder, deviceOf(scenario))
  let channel: Channel | undefined
  // Control sockets are files, so one agent outside reaches them all.
  const program = launch(['hopwise', 'agent'])
  const agent = new Agent(program, "the flows' agent")
  const close = async (): Promise<void> => {
    program.kill()
    await channel?.close()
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
    const { wifi } = scenario.radio
    if (wifi && bridgePath) channel = await openChannel(scenario, wifi, { bridgePath, namespaces, ports })
    return {
      name: 'netns',
      places,
      folder,
      pidNamespace: namespaces.pidNamespace,
      ...(channel ?? (await shapeLinks(scenario, ports))),
      close,
    }
  } catch (error) {
    await close()
    throw error
  }
}
